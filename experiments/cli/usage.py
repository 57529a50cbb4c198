"""The commands, and their help."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Command:
    """`handler` is called with the `arguments`, `flags`, `options` and the remaining `words`.

    One that `draws` ends with figures, unless its settings say otherwise.
    """

    handler: str
    usage: str
    summary: str
    details: str
    arguments: tuple[str, ...] = ()
    flags: dict[str, str] = field(default_factory=dict)
    options: dict[tuple[str, ...], tuple[str, str]] = field(default_factory=dict)
    draws: bool = False


_RUNNING = """\
  reps=N      replications; a folder that has fewer is extended
  seed=N      the seed (1 unless the study gives one)
  jobs=N      worker processes (all cores); the numbers do not depend on it"""

_READING = """\
  decimal=,    the decimal mark, where the file leaves it unclear
  sheet=NAME   the sheet of a workbook
  header=N  skip=[7,9-12]  keep=N   the row of names, and rows that are or are not data
  missing=[-99,refused]             further spellings of a missing value
  labels=COL  numbers=COL  fill=COL categories, numbers, or blanks that repeat the cell above
  separator=  encoding=  dates=dmy  where the file leaves them unclear
FILE may be text such as CSV, also compressed, or Excel, Parquet or Stata."""

_BRIEF = "print one screen: each table's counts, what differs, and the page to open"

COMMANDS = {
    "list": Command(
        ".listing:list_entries",
        "[papers] [lessons] [studies] [calibration] [designs] [estimators]",
        "List the built-in papers, studies, designs and estimators.",
        "With a kind, each entry of that kind is described.\n\n"
        "Papers are for `reproduce` and studies for `run`. A design's or an estimator's name\n"
        "can stand in a study, as in dgp=dynamic_panel or estimators.mine=probit.",
    ),
    "show": Command(
        ".show:show",
        "NAME",
        "Give the settings, defaults and an example of a design, estimator or study.",
        """\
NAME is from `microcarlo list`, or a study file of your own. Where a lesson and an estimator
share a name, both are shown, and `show estimator NAME` picks one.

examples:
  microcarlo show nickell
  microcarlo show dynamic_panel
  microcarlo show within""",
        ("name",),
    ),
    "reproduce": Command(
        ".studies:reproduce",
        "[PAPER[/TABLE] ...] [key=value ...] [--quick] [--brief]",
        "Simulate papers' tables, and compare them with the printed ones cell by cell.",
        f"""\
settings:
{_RUNNING}
  out=DIR     each paper goes to DIR/PAPER (results/runs)

Without a paper, all are run. A cell that differs is a finding, so the exit status is 0.

examples:
  microcarlo reproduce --quick --brief
  microcarlo reproduce gao_bergsma_yao
  microcarlo reproduce gao_bergsma_yao/table4 reps=500 seed=7""",
        flags={
            "quick": "use few replications; the full command extends the run later",
            "brief": _BRIEF,
        },
        draws=True,
    ),
    "run": Command(
        ".studies:run",
        "STUDY_OR_FILE [key=value ...]",
        "Run a study, and print its measures with their Monte Carlo errors.",
        f"""\
settings:
{_RUNNING}
  out=DIR     the run's folder (results/runs/STUDY)
  dgp.NAME=V  a setting of the design; commas sweep it, as in dgp.n=100,400
  estimators.NAME.SETTING=V, and any other setting of a study file
  GROUP=NAME  one of Hydra's options, as in dgp=static_panel or +experiment=small

examples:
  microcarlo run nickell dgp.t=3,5,10 reps=500
  microcarlo run study.yaml 'estimators.ols.formula=y ~ x + I(x**2)'""",
        ("study",),
        {"resolve": "with --cfg, fill in each ${...}"},
        {
            ("--cfg", "-c"): ("job", "show the study's settings, and run nothing"),
            ("--package", "-p"): ("KEY", "with --cfg, show only this part"),
        },
        draws=True,
    ),
    "power": Command(
        ".power:power",
        "STUDY_OR_FILE vary=dgp.NAME [target=0.8] [key=value ...]",
        "Find the sample size or effect at which a test reaches a target power.",
        f"""\
settings:
  vary=dgp.N   the setting to search over, from its value in the study: a size, an
               effect, dgp.resample.rows or vars.NAME
  whole=true   whether only whole numbers will do, where the design does not show it
  target=P     the power to reach (0.8)
  parameter=X  the parameter or test, if there are several
  estimator=E  one estimator (all that give the test)
  measure=M    power, or size_adjusted_power
{_RUNNING}
  out=DIR     the folder, which also gets power.csv (results/runs/STUDY-power)

The answer comes with a 95% interval for its Monte Carlo error; more reps narrow it.

examples:
  microcarlo power study.yaml vary=dgp.n target=0.8
  microcarlo power study.yaml vary=dgp.effect    # the smallest detectable effect""",
        ("study",),
    ),
    "report": Command(
        ".studies:report",
        "DIR [--brief]",
        "Make a stored run's tables, figures and page again, without simulating.",
        "DIR is a run's folder, or one that holds the runs of several papers. Only the store is\n"
        "read, so the code that made the run is not needed.",
        ("folder",),
        {"brief": _BRIEF},
        draws=True,
    ),
    "replay": Command(
        ".replay:replay",
        "DIR [rep=N] [estimator=NAME] [SETTING=VALUE ...]",
        "Run one replication again, and show its data, its fit and its traceback.",
        """\
settings:
  rep=N        the replication, from 0 (the first that failed, or else 0)
  estimator=E  one estimator (all)
  dgp.n=50     swept settings, and study= or reading=, pick the scenario
  data=FILE    where to save the data (DIR/replay.csv)
  file=STUDY   the study file, if it has moved

This runs the study's code.

example:
  microcarlo replay results/runs/study dgp.n=25 rep=17""",
        ("folder",),
    ),
    "fit": Command(
        ".fit:fit",
        "ESTIMATOR FILE FORMULA [key=value ...] [--json]",
        "Fit an estimator to real data.",
        f"""\
ESTIMATOR is a name from `microcarlo list`. Settings are the estimator's own, such as
entity=, time=, cluster= and instruments=[z1,z2], and:
{_READING}

examples:
  microcarlo fit probit mroz.csv 'inlf ~ educ + age'
  microcarlo fit within firms.dta 'inv ~ value + capital' entity=firm time=year cluster=firm
  microcarlo fit bootstrap mroz.csv 'inlf ~ educ' estimator=probit estimator.cluster=city""",
        ("estimator", "file", "formula"),
        {"json": "print JSON in place of the table"},
    ),
    "check": Command(
        ".check:check",
        "ESTIMATOR FILE FORMULA [key=value ...]",
        "Find by simulation which standard errors can be trusted on your data.",
        f"""\
It fits the model, draws new outcomes from the fit for the same regressors, and gives the bias,
coverage and size under each covariance. ESTIMATOR is ols, within, probit, logit, poisson or
tobit. Settings are those of `fit`, such as cluster=, entity= and time=, and:
{_RUNNING}
  level=0.95  the intervals' level
  out=DIR     the run's folder (results/runs/FILE-check), with a study.yaml to edit and run

example:
  microcarlo check ols survey.csv 'y ~ x' cluster=village""",
        ("estimator", "file", "formula"),
    ),
    "summarize": Command(
        ".summarize:summarize",
        "FILE estimate=COLUMN [key=value ...]",
        "Give the measures and the report for a simulation that was made elsewhere.",
        f"""\
FILE has a row for each replication of each estimator. These settings name its columns:
  estimate=  se=  df=  estimator=  parameter=  rep=
  lower=  upper=  pvalue=   the estimator's own interval at `level`, and its p-value
  by=[n,rho]   the columns that tell scenarios apart
  truth=       a number, or a column
and these do not:
  level=0.95  null=0  reference=ESTIMATOR  measures.NAME=EXPRESSION  out=DIR
{_READING}

example:
  microcarlo summarize sim.csv estimate=b se=se truth=0.5 estimator=method rep=dataset""",
        ("file",),
    ),
    "new": Command(
        ".new:new",
        "NAME [--paper]",
        "Write a working study file and plug-in to start from.",
        "The files are NAME.yaml and NAME_plugin.py. None that exists is overwritten.",
        ("name",),
        {"paper": "start a replication: NAME.yaml, and NAME.csv for the printed table"},
    ),
    "completion": Command(
        ".completion:completion",
        "bash|zsh|fish",
        "Print the script that makes Tab complete commands, names and settings.",
        """\
Add the line for your shell to its start-up file:
  ~/.bashrc                   eval "$(microcarlo completion bash)"
  ~/.zshrc                    eval "$(microcarlo completion zsh)"
  ~/.config/fish/config.fish  eval "$(microcarlo completion fish)"
""",
        ("shell",),
    ),
}

OVERVIEW = "\n".join(
    [
        "usage: microcarlo COMMAND [ARGUMENT ...] [key=value ...]",
        "",
        "Monte Carlo studies in microeconometrics.",
        "",
        "commands:",
        *(f"  {name:<12}{command.summary}" for name, command in COMMANDS.items()),
        "",
        "'microcarlo COMMAND --help' gives a command's settings and examples. To begin:",
        "  microcarlo run nickell    a lesson, in seconds",
        "  microcarlo new mine       a study of your own, to edit",
    ]
)

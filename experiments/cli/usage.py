"""The commands, and their help."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Command:
    """`handler` is called with the `arguments`, the `flags` and the remaining `words`."""

    handler: str
    usage: str
    summary: str
    details: str
    arguments: tuple[str, ...] = ()
    flags: dict[str, str] = field(default_factory=dict)


_RUNNING = """\
  reps=N      replications; a folder that has fewer is extended
  seed=N      the seed (1 unless the study gives one)
  jobs=N      worker processes (all cores); the numbers do not depend on it"""

COMMANDS = {
    "list": Command(
        ".listing:list_entries",
        "[papers] [studies] [designs] [estimators]",
        "List the built-in papers, studies, designs and estimators.",
        "Papers are for `reproduce` and studies for `run`. A design's or an estimator's name\n"
        "can stand in a study, as in dgp=dynamic_panel or estimators.mine=probit.",
    ),
    "reproduce": Command(
        ".studies:reproduce",
        "[PAPER[/TABLE] ...] [key=value ...] [--quick]",
        "Simulate papers' tables, and compare them with the printed ones cell by cell.",
        f"""\
settings:
{_RUNNING}
  out=DIR     each paper goes to DIR/PAPER (results/runs)

Without a paper, all are run. A cell that differs is a finding, so the exit status is 0.

examples:
  microcarlo reproduce gao_bergsma_yao
  microcarlo reproduce gao_bergsma_yao/table4 reps=500 seed=7""",
        flags={"quick": "use few replications; the full command extends the run later"},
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

examples:
  microcarlo run nickell dgp.t=3,5,10 reps=500
  microcarlo run study.yaml 'estimators.ols.formula=y ~ x + I(x**2)'""",
        ("study",),
    ),
    "report": Command(
        ".studies:report",
        "DIR",
        "Make a stored run's tables, figures and page again, without simulating.",
        "DIR is a run's folder, or one that holds the runs of several papers. Only the store is\n"
        "read, so the code that made the run is not needed.",
        ("folder",),
    ),
}

OVERVIEW = "\n".join(
    [
        "usage: microcarlo COMMAND [ARGUMENT ...] [key=value ...]",
        "",
        "Monte Carlo studies in microeconometrics.",
        "",
        "commands:",
        *(f"  {name:<11}{command.summary}" for name, command in COMMANDS.items()),
        "",
        "'microcarlo COMMAND --help' gives a command's settings and examples.",
    ]
)

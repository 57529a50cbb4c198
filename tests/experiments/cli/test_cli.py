import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from support.plugins import PLUGIN, STUDY

from microcarlo.experiments import load, simulate
from microcarlo.experiments.cli.usage import COMMANDS

RUN = ("run", "study.yaml")


def summary(out):
    return Path(out, "summary.csv").read_bytes()


def chunks(out):
    return {path.name: path.stat().st_mtime_ns for path in Path(out, "estimates").iterdir()}


def test_summary_is_the_same_bytes_for_any_jobs_and_when_extended(cli):
    cli(*RUN, "reps=1000", "out=once")
    cli(*RUN, "reps=1000", "out=parallel", "jobs=2")
    cli(*RUN, "reps=500", "out=steps")
    half, before = summary("steps"), chunks("steps")
    assert "1,000 fits" in cli(*RUN, "reps=1000", "out=steps").err
    assert summary("once") == summary("parallel") == summary("steps")
    assert before.items() <= chunks("steps").items()
    assert "fits" not in cli(*RUN, "reps=500", "out=steps").err
    assert summary("steps") == half


def test_only_what_is_missing_is_computed_and_only_the_study_is_summarised(cli):
    cli(*RUN, "out=run")
    assert "100 fits" in cli(*RUN, "out=run", "dgp.n=40,80").err
    assert (
        "200 fits"
        in cli(*RUN, "out=run", "dgp.n=40,80", "estimators.median={_target_:mine.median}").err
    )
    cli(*RUN, "out=fresh", "-m", "dgp.n=40,80", "+estimators.median={_target_:mine.median}")
    assert summary("run") == summary("fresh")


def edit(old, new):
    Path("mine.py").write_text(PLUGIN.replace(old, new))


@pytest.mark.parametrize(
    ("words", "change", "cause"),
    [
        (["seed=2"], None, "the seed was 1 and is now 2"),
        (["estimators.mean.shift=1"], None, "'estimators.mean.shift' was '0' and is now '1'"),
        ([], ("+ self.shift", "- self.shift"), "code of the estimator 'mean'"),
        ([], ("self.mu, 1,", "self.mu, 2,"), "code of the design Normal"),
    ],
)
def test_a_change_is_never_mixed_with_stored_estimates(cli, refused, words, change, cause):
    cli(*RUN)
    stored = chunks("results/runs/study"), summary("results/runs/study")
    if change:
        edit(*change)
    message = refused(*RUN, "out=results/runs/study", *words)
    assert cause in message
    assert "another out=" in message
    assert "study-2" in cli(*RUN, *words).err
    assert "study-2" in cli(*RUN, *words).err
    assert (chunks("results/runs/study"), summary("results/runs/study")) == stored


def test_comments_and_other_code_in_the_plug_in_change_nothing(cli):
    cli(*RUN, "out=run")
    edit("import os", "# A comment\n\ndef another(data):\n    return {}\n\nimport os")
    assert "fits" not in cli(*RUN, "out=run").err


@pytest.mark.parametrize("at_top", [True, False])
def test_an_edit_to_a_module_that_the_plug_in_imports_is_noticed(cli, refused, at_top):
    edit("time.sleep(self.pause)", ("" if at_top else "import helper; ") + "helper.step()")
    Path("mine.py").write_text("import helper\n" * at_top + Path("mine.py").read_text())
    Path("helper.py").write_text("def step():\n    return 1\n")
    cli(*RUN, "out=run")
    Path("helper.py").write_text("def step():\n    return 2\n")
    assert "code of the estimator" in refused(*RUN, "out=run")


def test_a_report_needs_nothing_but_the_store(cli, folder):
    shown = cli(*RUN, "out=run").out
    made = {path: path.read_bytes() for path in Path("run").glob("*.*") if path.suffix != ".html"}
    for path in [*made, folder / "mine.py", folder / "study.yaml"]:
        if path.name != "manifest.json":
            path.unlink()
    assert cli("report", "run").out == shown
    assert {path: path.read_bytes() for path in made} == made
    pd.testing.assert_frame_equal(load("run").summary(), pd.read_csv("run/summary.csv"))


def test_a_newer_format_is_refused_by_name(cli, refused):
    cli(*RUN, "out=run")
    manifest = Path("run/manifest.json")
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format": 99}))
    assert "format 99" in refused("report", "run")
    assert "format 99" in refused(*RUN, "out=run")


def test_a_users_groups_beat_built_in_ones_and_compose(cli, folder):
    (folder / "estimator").mkdir()
    (folder / "estimator/ols.yaml").write_text("_target_: mine.Mean\nshift: ${dgp.mu}\n")
    (folder / "base.yaml").write_text(STUDY)
    (folder / "nickell.yaml").write_text(
        "defaults: [base, {/estimator@estimators.own: ols}]\nreps: 1e2"
    )
    cli("run", "nickell", "out=run", "dgp.n=5", "estimators.short=ols")
    mean, *shifted = load("run").summary().query("measure == 'mean'").value
    assert shifted == pytest.approx([mean + 0.5] * 2)


def test_shell_quoting_is_enough_for_a_formula_a_distribution_and_a_path(cli):
    formula = "estimators.large_effects.formula=y ~ lag(y) + I(x * 2)"
    out = "out=résumé (1), b=2"
    words = [formula, "dgp.effects=N(0,4),U(-3,3)", "dgp.n=3e2", "dgp.beta=1", "dgp.gamma=0", out]
    cli("run", "gao_bergsma_yao/table3", *words, "reps=3", "jobs=1", "figures=false",
        "~published", "~targets", "~departures", "~table", "estimators.heckman=null")  # fmt: skip
    rows = load(out[4:]).summary()
    assert set(rows["dgp.effects"]) == {"N(0,4)", "U(-3,3)"}
    assert set(rows.parameter) == {"lag(y)", "I(x * 2)"}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["run", "nickel"], "Unknown study 'nickel'. Did you mean 'nickell'?"),
        (["run", "studdy.yaml"], "Did you mean 'study.yaml'?"),
        (["rum"], "Did you mean 'run'?"),
        (["run"], "STUDY"),
        (["reproduce", "gao_bergsma"], "Did you mean 'gao_bergsma_yao'?"),
        (["reproduce", "gao_bergsma_yao/table9"], "Unknown table 'gao_bergsma_yao/table9'"),
        (["reproduce", "gao_bergsma_yao", "rep=5"], "Did you mean 'reps'?"),
        (["report", "."], "is not a run"),
        ([*RUN, "dgp.muu=1"], "Unknown setting 'dgp.muu'. Did you mean 'dgp.mu'?"),
        ([*RUN, "dgp.muu=1,2"], "Did you mean 'dgp.mu'?"),
        ([*RUN, "dpg.mu=1"], "Did you mean 'dgp'?"),
        ([*RUN, "estimators.maen.shift=1"], "Did you mean 'mean'?"),
        ([*RUN, "dgp._target_=mine.Norml"], "Did you mean 'mine.Normal'?"),
        ([*RUN, "dgp._target_=mime.Normal"], "Did you mean 'mine'?"),
        ([*RUN, "dgp.n=ten"], "'dgp.n' must be a number"),
        ([*RUN, "reps=-5"], "'reps' must be a whole number of at least 1, not -5"),
        ([*RUN, "reps=2.5"], "'reps' must be a whole number"),
        ([*RUN, "reps=1,2"], "cannot be swept"),
        ([*RUN, "jobs=0"], "'jobs'"),
        ([*RUN, "level=95"], "'level' must be a number above 0 and below 1"),
        ([*RUN, "reps"], "key=value"),
        ([*RUN, "vars.N=5"], "Unknown setting 'vars.N'"),
        ([*RUN, "estimators.maen=null"], "Did you mean 'mean'?"),
        ([*RUN, "estimators.o=ols", "estimators.o.small_sample=no"], "must be true or false"),
        ([*RUN, "dgp.mu=${nothing}"], "nothing"),
        ([*RUN, "dgp.n=range(1,200)", "dgp.mu=range(1,200)"], "39,601 scenarios"),
        ([*RUN, "dgp.n=range(1,1e12)"], "10,000"),
        ([*RUN, "out=mine.py"], "left alone"),
        ([*RUN, "out=."], "left alone"),
        (
            [*RUN, "estimators.o=ols", "estimators.o.formula=yy ~ 1"],
            "Unknown column 'yy'. Did you mean 'y'?",
        ),
        ([*RUN, "estimators.o=ols", "estimators.o.formula=y ~ ("], "Cannot read the formula"),
    ],
)
def test_a_mistake_is_named(refused, words, cause):
    assert cause in refused(*words)


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{i}: &a{i} [*a{i - 1}, *a{i - 1}]\n" for i in range(1, 25))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("dgp: {n: 1\nreps: 2", "not valid YAML, line 2"),
        ("dgp:\n\tn: 1", "line 2"),
        (STUDY + "reps: 5", "duplicate key reps"),
        ("", "must hold settings"),
        ("- 1", "must hold settings"),
        ("reps: 5", "'dgp' is required"),
        (STUDY.replace("sweep", "sweeps"), "Did you mean 'sweep'?"),
        (STUDY.replace("[10, 40]", "[]"), "0 values"),
        (STUDY + "defaults: [absent]", "absent"),
        (STUDY + "a: !!python/object/apply:os.getcwd []", "not valid YAML"),
        ("a: " + "[" * 40 + "]" * 40, "levels deep"),
        ("a: " + "[" * 5000 + "]" * 5000, "nest"),
        (BOMB, "200,000 values"),
        ("a: &a [*a]", "inside itself"),
        ("#" * 1_000_001, "larger than"),
    ],
    ids=lambda value: value[:25],
)
def test_a_broken_file_is_named(refused, folder, text, cause):
    (folder / "study.yaml").write_text(text)
    assert cause in refused(*RUN)


def test_a_plug_in_that_cannot_be_imported_is_named(refused):
    edit("import time", "import time as")
    assert "SyntaxError" in refused(*RUN)


def test_an_estimator_that_always_fails_shows_its_traceback_and_can_be_replayed(cli):
    stopped = cli(*RUN, "out=run", "estimators.bad={_target_:mine.broken}", status=1)
    assert 'data["absent"]' in stopped.err
    assert "KeyError: 'absent'" in cli("replay", "run").out


def test_replay_gives_the_stored_replication(cli):
    shown = cli(*RUN, "out=run", "estimators.f={_target_:mine.fragile}").out
    assert "ArithmeticError: the first value is large" in shown
    assert "raise ArithmeticError" in cli("replay", "run").out
    cli("replay", "run", "dgp.n=40", "rep=7", "estimator=mean")
    stored = load("run").estimates().query("`dgp.n` == 40 and rep == 7 and estimator == 'mean'")
    assert pd.read_csv("run/replay.csv").y.mean() == pytest.approx(
        stored.estimate.item(), rel=1e-14
    )


def test_a_new_paper_reproduces_its_exact_table(cli, refused):
    cli("new", "Lee: 2009", "--paper")
    shown = cli("run", "Lee: 2009.yaml", "reps=200", "jobs=1", "figures=false", "out=run")
    assert "16 of 16 cells match" in shown.out
    assert "warning" not in shown.err
    assert "exists already" in refused("new", "Lee: 2009", "--paper")


def test_new_writes_a_study_that_runs_and_overwrites_nothing(cli, refused):
    cli("new", "2nd try")
    assert "trimmed" in cli("run", "2nd try.yaml", "reps=20", "jobs=1", "figures=false").out
    assert "exists already" in refused("new", "study")


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help(cli, capsys, command):
    assert command in cli("--help").out
    with pytest.raises(SystemExit, match="0"):
        cli(command, "--help")
    assert f"usage: microcarlo {command}" in capsys.readouterr().out


def test_help_and_list_load_no_numerical_library():
    program = (
        "import sys; from microcarlo.experiments.cli import main\n"
        "main(['--help']); main(['list'])\n"
        "assert not {'numpy', 'scipy', 'pandas', 'pyarrow', 'hydra'} & set(sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    assert "gao_bergsma_yao" in done.stdout


def test_the_global_generators_give_fresh_and_repeatable_draws(cli):
    edit("rng.normal(self.mu, 1, self.n)", "np.random.normal(self.mu, 1, self.n)")
    cli(*RUN, "out=run", "reps=60")
    cli(*RUN, "out=run", "reps=150")
    estimates = load("run").estimates()
    assert estimates.estimate.nunique() == 300
    pd.testing.assert_frame_equal(simulate("study.yaml", reps=150).estimates(), estimates)
    assert load("run").replay(3, where={"dgp.n": 10}).data["y"].mean() == estimates.estimate[3]


@pytest.mark.parametrize(
    "call", ["getattr(helper, 'st' + 'ep')()", "helper.Steps.step()", "helper.Steps().step()"]
)
def test_an_edited_default_is_noticed_however_it_is_reached(cli, refused, call):
    helper = "def step(k=1):\n    pass\nclass Steps:\n    step = staticmethod(step)\n"
    edit("time.sleep(self.pause)", f"import helper; {call}")
    Path("helper.py").write_text(helper)
    cli(*RUN, "out=run")
    Path("helper.py").write_text(helper.replace("k=1", "k=5"))
    assert "code of the estimator" in refused(*RUN, "out=run")


def test_an_override_reaches_swept_designs_and_a_setting_can_be_removed(cli):
    cli(*RUN, "out=run", "~dgp.n", "dgp={_target_:mine.Normal,mu:1},{_target_:mine.Normal,mu:2}")
    assert set(load("run").estimates().df) == {19}
    cli(
        *RUN,
        "out=run",
        "~dgp.n",
        "dgp={_target_:mine.Normal},{_target_:mine.Normal,mu:2}",
        "dgp.n=7",
    )
    assert set(load("run").estimates().df) == {6}


def test_each_study_of_a_suite_has_the_plug_in_beside_it(cli, refused, folder):
    (folder / "more").mkdir()
    (folder / "more/mine.py").write_text(PLUGIN.replace("shift: float = 0.0", "shift: float = 9.0"))
    (folder / "more/other.yaml").write_text(STUDY)
    (folder / "suite.yaml").write_text("studies: [study.yaml, more/*]\njobs: 1\nfigures: false")
    cli("run", "suite.yaml", "out=run")
    means = load("run").summary().query("measure == 'mean'").groupby("study").value.mean()
    assert means["other"] - means["study"] == pytest.approx(9)
    (folder / "more/study.yaml").write_text(STUDY)
    assert "Two studies" in refused("run", "suite.yaml")


def test_a_reference_is_refused_where_it_would_not_be_resolved(refused):
    Path("study.yaml").write_text(STUDY + "targets: {twice: '${dgp.n} * mu'}")
    assert "is swept, so 'targets' cannot refer" in refused(*RUN)

import re
from pathlib import Path

import pandas as pd
import pytest

from microcarlo.estimators import OLS, Bootstrap
from microcarlo.experiments import load
from microcarlo.experiments.study.load import prepare_file

TRIAL = """
dgp:
  schools: 4
  effect: 0.3
  spare: 1
  levels: {school: schools, pupil: 5}
  equations:
    treated: assign(0.5, by=school)
    y: effect * treated + normal(0, 0.5, by=school) + normal()
  truth: {treated: effect}
estimators:
  clustered: {_target_: ols, formula: y ~ treated, cluster: school}
sweep: {dgp.schools: [4, 6]}
reps: 5
jobs: 1
figures: false
"""
PILOT = """
dgp:
  data: pilot.csv
  equations: {y: 2 * x}
  truth: {x: 2}
estimators:
  ols: {_target_: ols, formula: wage ~ x}
reps: 2
jobs: 1
figures: false
"""


def test_equations_make_a_design_that_the_report_shows(cli):
    Path("study.yaml").write_text(TRIAL)
    shown = cli("run", "study.yaml", "out=out").out
    assert "- y = effect * treated + normal(0, 0.5, by=school) + normal()" in shown
    assert "school = schools; pupil = 5" in shown
    assert "schools = each of 4 and 6; effect = 0.3" in shown
    assert "assign(0.5, by=school)" in Path("out/report.html").read_text()


def test_data_lie_beside_the_study_and_their_content_counts(cli):
    Path("sub").mkdir()
    Path("sub/pilot.yaml").write_text(PILOT)
    for last, slope in ((5, 2), (9, 4)):
        Path("sub/pilot.csv").write_text(f"x,wage\n0,1\n1,4\n2,{last}\n")
        assert "Data: pilot.csv" in cli("run", "sub/pilot.yaml").out
        summary = pd.read_csv("results/runs/pilot/summary.csv").set_index(["parameter", "measure"])
        assert summary.value["x", "mean"] == pytest.approx(slope)


def test_another_estimator_changes_no_draw_from_a_file(cli, refused):
    Path("pilot.csv").write_text("town,x,wage\n1,0,1\n1,1,4\n2,2,5\n2,4,5\n")
    Path("study.yaml").write_text(PILOT.replace("y: 2 * x", "wage: wage + normal()"))
    cli("run", "study.yaml", "out=one")
    cli("run", "study.yaml", "out=two", "estimators.more={_target_: ols, formula: 'x ~ C(Town)'}")
    one, two = (load(out).estimates().query("estimator == 'ols'") for out in ("one", "two"))
    assert one.estimate.tolist() == two.estimate.tolist()
    assert one.estimate.nunique() == 4
    assert "wage" in cli("replay", "one", "rep=1").out
    assert "write 'Wage' as 'wage'" in refused("run", "study.yaml", "estimators.ols.formula=Wage~x")
    assert "write 'Town' as 'town'" in refused("run", "study.yaml", "dgp.resample={by: Town}")


def test_a_short_name_is_the_method_without_a_designs_columns(folder):
    Path("estimator").mkdir()
    Path("estimator/ols.yaml").write_text("{_target_: ols, formula: y ~ x, cov: robust}")
    Path("study.yaml").write_text("""
        dgp: {_target_: static_panel, n: 7}
        estimators:
          own: {_target_: ols}
          inner: {_target_: bootstrap, estimator: {_target_: ols, formula: y ~ 1}}
    """)
    own, inner = prepare_file(Path("study.yaml")).work.fits.values()
    assert own.design.n == 7
    assert own.estimator == OLS("y ~ x", cov="robust")
    assert inner.estimator == Bootstrap(OLS("y ~ 1", cov="robust"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("estimators.clustered._target_=olss", "Did you mean 'ols'"),
        ("estimators.clustered._target_=within", "entity"),
        ("dgp.efect=1", "No expression uses 'dgp.efect'.* Did you mean 'dgp.effect'"),
        ("dgp.spare=1,2", "No expression uses 'dgp.spare'"),
        ("dgp.pupil=9", "Did you mean 'dgp.levels.pupil'"),
        ("dgp.levels.pupils=9", "Did you mean 'dgp.levels.pupil'"),
        ("dgp.equations.y=efect*treated", "equation 'y': unknown name 'efect'"),
    ],
)
def test_mistakes_are_named(refused, change, message):
    Path("study.yaml").write_text(TRIAL)
    assert re.search(message, refused("run", "study.yaml", change))


def test_an_expression_that_yaml_split_at_its_comma(refused):
    Path("study.yaml").write_text(PILOT.replace("2 * x", "normal(0, 1)").replace("data:", "rows:"))
    assert "normal(0' has an unclosed bracket" in refused("run", "study.yaml")

import shlex
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("run nickell n=100", "'dgp.n'"),
        ("run nickell n=100,200", "'dgp.n'"),
        ("run nickell N=100", "'dgp.n'"),
        ("run nickell T=4", "'dgp.t'"),
        ("run nickell sigma_u=2", "'dgp.sigma_u'"),
        ("run nickell gama=0.2", "'dgp.gamma'"),
        ("run nickell sample_size=50", "'dgp.n'"),
        ("run nickell design.n=50", "'dgp.n'"),
        ("run study.yaml mu=2", "'dgp.mu'"),
        ("run cluster_trial n=50", "dgp.schools"),
        ("run nickell steps=1", "'estimators.arellano_bond.steps'"),
        ("run nickell within.cov=robust", "'estimators.within.cov'"),
        ("run nickell estimator.within.cov=robust", "'estimators.within.cov'"),
        ("run nickell nsim=20", "'reps'"),
        ("run nickell cores=2", "'jobs'"),
        ("run nickell sead=2", "'seed'"),
        ("reproduce gao_bergsma_yao/table1 n=100", "'dgp.n'"),
        ("run nickell --reps 20", "'reps=20'"),
        ("run --reps 20 nickell", "'reps=20'"),
        ("run nickell --reps=20", "'reps=20'"),
        ("run nickell -n 100", "'dgp.n=100'"),
        ("run nickell -j 2", "'jobs=2'"),
        ("run nickell --dgp.gamma -0.5", "'dgp.gamma=-0.5'"),
        ("run nickell --no-figures", "'figures=false'"),
        ("run nickell reps 20", "'reps=20'"),
        ("run nickell reps = 20", "'reps=20'"),
        ("run nickell reps: 20", "'reps=20'"),
        ("run nickell --quick", "reps=20"),
        ("reproduce --reps 20", "'reps=20'"),
        ("reproduce jochmans quick", "'--quick'"),
        ("reproduce --breif", "'--brief'"),
        ("reproduce gao", "'gao_bergsma_yao'"),
        ("reproduce nickell", "microcarlo run nickell"),
        ("fit ols data.csv y~x --cluster firm", "'cluster=firm'"),
        ("fit 2sls data.csv y~x", "'two_stage_least_squares'"),
        ("run probit", "microcarlo show probit"),
        ("show nickel", "'nickell'"),
        ("list probit", "microcarlo show probit"),
        ("nickell reps=5", "microcarlo run nickell reps=5"),
        ("study.yaml", "microcarlo run study.yaml"),
        ("simulate nickell", "microcarlo run nickell"),
        ("--quick reproduce", "microcarlo reproduce --quick"),
        ("run", "STUDY_OR_FILE"),
    ],
)
def test_a_near_miss_gets_what_was_meant(refused, typed, meant):
    assert meant in refused(*shlex.split(typed))
    assert not Path("results").exists()


def test_a_designs_setting_at_the_top_of_a_file(refused):
    with Path("study.yaml").open("a") as file:
        file.write("\nmu: 3\n")
    assert "Unknown setting 'mu'. Did you mean 'dgp.mu'?" in refused("run", "study.yaml")

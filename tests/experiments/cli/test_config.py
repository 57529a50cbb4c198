import yaml


def test_the_settings_are_shown_and_nothing_is_run(cli, refused, folder):
    words = ["run", "study.yaml", "estimators.mean.shift=${dgp.mu}", "dgp.mu=-.5"]
    shown = yaml.safe_load(cli(*words, "--cfg", "job").out)
    assert shown["estimators"]["mean"]["shift"] == "${dgp.mu}"
    assert shown["sweep"] == {"dgp.n": [10, 40]}
    part = cli(*words, "~sweep", "-c", "job", "--resolve", "-p", "estimators.mean").out
    assert yaml.safe_load(part) == {"_target_": "mine.Mean", "shift": -0.5}
    assert "'--cfg hydra' is not supported" in refused(*words, "--cfg", "hydra")
    assert not (folder / "results").exists()

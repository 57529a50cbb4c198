import pandas as pd


def test_each_swept_seed_gives_the_run_of_that_seed(cli, folder):
    def values(out, *words):
        printed = cli("run", "study.yaml", "dgp.n=5", "reps=5", f"out={out}", *words).out
        return printed, pd.read_csv(folder / out / "summary.csv")

    printed, swept = values("all", "seed=1,2,3")
    assert "seeds 1, 2, 3" in printed
    assert swept[swept.measure == "bias"].value.nunique() == 3
    assert list(swept[swept.seed == 2].value) == list(values("one", "seed=2")[1].value)
    assert values("one", "seed=1,2,3")[1].equals(swept)
    assert (
        cli("replay", "all", "seed=2").out.partition("\n")[2]
        == cli("replay", "one", "seed=2").out.partition("\n")[2]
    )

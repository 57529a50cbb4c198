import pandas as pd
import pytest

ROWS = "b,se,lo,hi,p\n1,9,0.5,2,0.01\n2,9,1.5,3,0.2\n0,9,-inf,Inf,0.9\n3,0.1,,,\n"


def test_a_files_own_intervals_and_p_values_are_used(cli, refused, folder):
    def summary(*words):
        cli("summarize", "sim.csv", "estimate=b", "truth=1", "figures=false", "out=out", *words)
        return pd.read_csv(folder / "out" / "summary.csv").set_index("measure")

    (folder / "sim.csv").write_text(ROWS)
    rows = summary("lower=lo", "upper=hi", "measures.finite=mean(isfinite(upper))")
    assert list(rows.value[["coverage", "power", "finite"]]) == pytest.approx([2 / 3] * 3)
    assert rows.failed["coverage"] == 1
    rows = summary("lower=lo", "upper=hi", "pvalue=p", "se=se")
    assert list(rows.value[["coverage", "power"]]) == [0.5, 0.5]
    assert summary("upper=lo").value["coverage"] == pytest.approx(1 / 3)

    words = "summarize", "sim.csv", "estimate=b"
    assert "above the upper limit" in refused(*words, "lower=hi", "upper=lo")
    assert "lacks this limit" in refused(*words, "lower=lo", "upper=se")
    assert "from 0 to 1" in refused(*words, "pvalue=se")

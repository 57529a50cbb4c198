import sys

from microcarlo.experiments.cli.shell import as_meant, as_typed


def test_the_manuals_quotes_work_in_cmd_exe(monkeypatch):
    typed = "fit ols O'Neil.csv 'y ~ x + z' 'a=1' title='A title' 'f=y ~ x'"
    monkeypatch.setattr(sys, "platform", "win32")
    meant = ["fit", "ols", "O'Neil.csv", "y ~ x + z", "a=1", "title='A title'", "f=y ~ x"]
    assert as_meant(typed.split()) == meant
    assert (
        as_typed(["run", r"C:\a.yaml", "f=y ~ x", "e=N(0,4)"])
        == r'run C:\a.yaml "f=y ~ x" "e=N(0,4)"'
    )

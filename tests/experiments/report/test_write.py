from pathlib import Path


def test_a_file_that_excel_holds_open_costs_only_that_file(cli, folder, monkeypatch):
    run = ["run", "nickell", "dgp.t=3", "jobs=1", "figures=false", "out=run"]
    cli(*run, "reps=2")
    before = (folder / "run" / "tables.md").read_text()
    replace = Path.replace

    def as_on_windows(source, target):
        if target.name == "summary.csv":
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    done = cli(*run, "reps=3")
    assert "summary.csv' is open in another program, so it is out of date" in done.err
    assert "bias" in done.out
    assert (folder / "run" / "tables.md").read_text() != before

import sys

import pytest

from microcarlo.experiments.analysis.stored import Analysis
from microcarlo.experiments.report import artists, gallery
from microcarlo.experiments.report.parts import parts_of


@pytest.fixture
def run(cli, folder, monkeypatch):
    cli("run", "study.yaml", "reps=5", "jobs=1", "dgp.n=10", "out=run", "figures=false")
    monkeypatch.setattr(artists, "_is_styled_here", lambda: False)
    return Analysis(folder / "run")


def pictures(run):
    drawn = artists.draw_parts(run, list(parts_of(run)), lambda: 1)
    return [picture for some in drawn for picture, _ in some]


def test_an_artist_draws_what_this_process_would(run, monkeypatch):
    here = pictures(run)
    monkeypatch.setattr(gallery, "draw", None)
    with artists.artist_ready():
        (artist,) = artists._READY
        assert pictures(run) == here != []
    assert artist.process.poll() is not None


def test_no_figure_is_lost_with_an_artist(run, monkeypatch):
    with artists.artist_ready():
        artists._READY[0].process.kill()
        assert [picture.name for picture in pictures(run)] == ["scenario1"]
    monkeypatch.setattr(sys, "executable", "no-such-program")
    with artists.artist_ready():
        assert not artists._READY

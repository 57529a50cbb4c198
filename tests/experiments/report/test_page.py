import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np
import pytest
from matplotlib.figure import Figure

from microcarlo.dgp import BinaryChoice
from microcarlo.experiments import StudyWarning, load, simulate
from microcarlo.experiments.report.document import DOUBT, Entry, Picture, Span, Table
from microcarlo.experiments.report.latex import as_latex
from microcarlo.experiments.report.markdown import as_markdown
from microcarlo.experiments.report.page import _templates, as_page
from microcarlo.experiments.report.stepper import stepper

QUICK = {"reps": 30, "jobs": 1, "progress": False, "figures": False}


@dataclass(frozen=True)
class Sample:
    n: int = 10
    mu: float = 0.0

    labels: ClassVar = {"n": "<b>size</b>", "mu": "true mean"}
    model: ClassVar = ["y[i] ~ N(mu, 1) <i>"]

    @property
    def truth(self):
        return {"mu": self.mu}

    def draw(self, rng):
        return {"y": rng.normal(self.mu, 1, self.n)}


def mean(data):
    return {"mu": (np.mean(data["y"]), 0.3)}


def bare(data):
    return {"mu": np.mean(data["y"]) + 1}


def page(run, pictures=()):
    return as_page(run._analysis, pictures)


def test_a_designs_words_are_stored_and_stay_text(folder):
    simulate(Sample(), [mean], sweep={"dgp.n": [5, 20]}, out="run", **QUICK)
    run = load("run")
    assert "<b>size</b>  estimator" in repr(run)
    assert run.plot("measure", Figure().subplots()).get_xlabel() == "<b>size</b>"
    assert next(iter(run.summary())) == "dgp.n"
    assert "y<sub>i</sub> ~ N(mu, 1) &lt;i&gt;" in page(run)
    for text in page(run), run._repr_html_():
        assert "&lt;b&gt;size" in text
        assert "<b>size" not in text


def test_a_studys_words_come_first_and_change_no_fit(folder):
    def stored(**about):
        run = simulate(Sample(), [mean], sweep={"dgp.n": [5, 20]}, out="run", **QUICK, **about)
        return run, list(json.loads(Path("run/manifest.json").read_text())["fits"])

    _, before = stored()
    run, after = stored(about={"labels": {"dgp.n": "people"}, "model": "a = 1\nb = 2"})
    assert before == after
    assert "- a = 1\n- b = 2" in repr(run)
    assert "people  estimator" in repr(run)
    with pytest.warns(StudyWarning, match=r"Did you mean 'dgp\.n'"):
        stored(about={"labels": {"n": "people"}})


def test_a_model_is_not_taken_from_a_setting_or_for_a_changed_draw(folder):
    class Changed(Sample):
        def draw(self, rng):
            return {"y": rng.exponential(size=self.n)}

    def function(rng, model=("probit",)):
        return {"y": rng.normal(size=3)}

    for design in Changed(), function:
        assert simulate(design, [mean], **QUICK)._analysis.plan.studies[0].models == []


def test_lines_that_hold_in_some_scenarios_say_which(folder):
    sweep = {"dgp.errors": ["normal", "cauchy"], "dgp.heterogeneity": [0, 1]}
    shown = repr(
        simulate(BinaryChoice(n=5), [mean], sweep=sweep, lesson={"question": "?"}, **QUICK)
    )
    assert re.findall(r"^- ([ye] .*)", shown, re.MULTILINE) == [
        "y = 1[intercept + beta x + c + e > 0]",
        "e ~ N(0, 1) (where errors is normal)",
        "e ~ standard Cauchy (where errors is cauchy)",
    ]


def test_the_stepper_draws_the_estimates_and_the_truth_on_one_axis(folder):
    run = simulate(Sample(), [mean], sweep={"dgp.mu": [0, 2]}, **QUICK)
    shown = stepper(run._analysis, run._analysis.findings[0])
    scale = np.polyfit(*np.array([(x, float(text)) for x, text in shown.ticks]).T, 1)
    for frame, (mu, rows) in zip(shown.frames, run.estimates().groupby("dgp.mu"), strict=True):
        (curve,) = frame.curves
        x, y = np.array(re.split("[ ,]", curve.points), float).reshape(-1, 2).T
        found = np.polyval(scale, [frame.truth, curve.mean, x[0], x[-1]])
        assert found == pytest.approx([mu, *rows.estimate.agg(["mean", "min", "max"])], abs=0.01)
        counts, _ = np.histogram(rows.estimate, np.polyval(scale, x[::2]))
        heights = 100 - y[1:-1:2]
        assert heights / heights.max() == pytest.approx(counts / counts.max(), abs=0.02)


def test_an_estimator_keeps_its_colour_in_a_panel_that_lacks_another(folder):
    run = simulate(Sample(), [bare, mean], sweep={"dgp.n": [5, 20]}, **QUICK)
    colours = {
        line.get_color()
        for measure in ("bias", "coverage")
        for line in run.plot("measure", Figure().subplots(), measure=measure).lines
        if line.get_label() == "mean"
    }
    assert len(colours) == 1


def test_a_lesson_has_its_figure_first_and_a_long_page_its_contents(folder):
    picture = Picture("measures", "", b"", 0, "")
    lesson = {"question": "Why?"}
    short = page(
        simulate(Sample(), [mean], sweep={"dgp.n": [5, 6]}, lesson=lesson, **QUICK), [picture]
    )
    order = [short.index(text) for text in ("Why?", "<img", 'class="model"', "<svg", "<caption")]
    assert order == sorted(order)
    assert "<nav" not in short
    long = page(simulate(Sample(), [mean], sweep={"dgp.n": [5, 6]}, **QUICK), [picture] * 6)
    anchors = re.findall(r'href="#(.+?)"', long)
    assert len(anchors) == 4
    assert all(long.count(f'id="{anchor}"') == 1 for anchor in anchors)


def test_an_inconclusive_cell_is_set_unlike_one_that_differs():
    def html(blocks):
        return str(_templates().get_template("blocks.html").module.blocks(blocks))

    for write in html, as_markdown, as_latex:
        differs, doubt = (
            write([Table([[Span("x")]], [[Entry("1.5", mark)]], 0)]) for mark in ("*", DOUBT)
        )
        assert differs.replace("\\*", "*").replace("*", "?") != doubt.replace("*", "?")

import os
import re
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

from microcarlo.experiments import StudyError, load
from microcarlo.experiments.analysis.stored import Analysis
from microcarlo.experiments.report.gallery import _figures
from microcarlo.experiments.report.parts import Part

RUN = ("run", "study.yaml", "out=run")
AWKWARD = ["<script>&", "$x^$ 5%_é", "=1+1", "_../../up"]


@pytest.fixture
def awkward(cli):
    names = "".join(
        f"  '{name}': {{_target_: mine.Mean, shift: {i}}}\n" for i, name in enumerate(AWKWARD)
    )
    study = Path("study.yaml").read_text().replace("  mean: {_target_: mine.Mean}\n", names)
    Path("study.yaml").write_text(
        study + "title: '</title>\\input{x} & \u03b3'\n", encoding="utf-8"
    )


def test_names_stay_text_everywhere(cli, folder, awkward):
    cli(*RUN, "figures=true", "reps=20", "dgp.n=10")
    page, latex, markdown = (
        Path("run", n).read_text() for n in ("report.html", "tables.tex", "tables.md")
    )
    assert "&lt;script&gt;&amp;" in page
    assert page.count("<script>") == page.count("</title>") == 1
    assert r"\$x\textasciicircum{}\$ 5\%\_é" in latex
    assert r"\input" not in latex
    assert "<script>" not in markdown
    assert list(pd.read_csv("run/summary.csv").estimator.unique()) == [
        *AWKWARD[:2],
        "'=1+1",
        AWKWARD[3],
    ]
    assert list(load("run").summary().estimator.unique()) == AWKWARD
    assert {path.name for path in folder.rglob("*.p[nd][gf]")} == {"scenario1.png", "scenario1.pdf"}
    assert len(load("run").plot("distribution", Figure().subplots()).get_legend().get_texts()) == 5


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_latex_compiles(cli, awkward):
    Path("table.csv").write_text("n,estimator,bias\n10,<script>&,0.5\n40,<script>&,-0.01\n")
    cli(*RUN, "published=table.csv")
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    Path("paper.tex").write_text(preamble + r"\input{run/tables}\end{document}")
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper"], capture_output=True, check=False)
    assert done.returncode == 0, done.stdout[-600:]


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_the_page_is_whole_and_switches_scenario_in_a_browser(cli, folder):
    cli(*RUN, "figures=true")
    page = Path("run/report.html").read_text()
    assert not re.search(r"https?:|(src|href)=\"(?!data:|#)", page)
    assert "microcarlo run study.yaml figures=true" in page
    probe = """<script>addEventListener("load", () => {
        const all = (query) => [...document.querySelectorAll(query)];
        const seen = (query) => all(query).filter((part) => part.offsetHeight).length;
        const count = () =>
          `${seen("tr[data-scenario]")} rows ${seen("figure[data-scenario]")} figures`;
        const before = count(), select = document.querySelector("select");
        const frame = () => all(".frame").filter((f) => f.offsetHeight).map((f) => f.dataset.key);
        const steps = [frame()], slider = document.querySelector("input");
        slider.value = 1;
        slider.dispatchEvent(new Event("input"));
        steps.push(frame());
        document.querySelector("[data-step='-1']").click();
        steps.push(frame());
        select.value = "dgp.n=40";
        select.dispatchEvent(new Event("change"));
        const drawn = [...document.images].every((image) => image.naturalWidth > 0);
        const fits = document.documentElement.scrollWidth <= innerWidth;
        document.title = `${before}, then ${count()}, ${drawn} ${fits}; ${[...steps, frame()]}`;
    })</script>"""
    Path("probe.html").write_text(page.replace("</body>", f"{probe}</body>"))
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking "
    flags += "disable-component-update disable-sync dump-dom window-size=1280,800"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        "chromium",
        *(f"--{flag}" for flag in flags.split()),
        f"--user-data-dir={folder}/profile",
    ]
    done = subprocess.run(
        [*command, (folder / "probe.html").as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
        check=True,
    )
    steps = "dgp.n=10,dgp.n=40,dgp.n=10,dgp.n=40"
    assert f"<title>2 rows 2 figures, then 1 rows 1 figures, true true; {steps}<" in done.stdout


def test_figures_show_the_runs_numbers(cli):
    cli(*RUN, "dgp.mu=0,0.2,0.5")
    run, one = load("run"), {"dgp.n": 10, "dgp.mu": 0.5}
    summary = run.summary()

    def plot(kind, **options):
        return run.plot(kind, Figure().subplots(), **options)

    power = summary.query("measure == 'power' and `dgp.n` == 10").value
    assert plot("power").lines[0].get_ydata().tolist() == power.tolist()
    sd = summary.query("measure == 'sd' and `dgp.mu` == 0").value
    along_n = plot("measure", measure="sd", against="dgp.n", where={"dgp.mu": 0})
    assert along_n.lines[0].get_xydata().tolist() == [[10, sd.iloc[0]], [40, sd.iloc[1]]]
    bias = summary.query("measure == 'bias'").value
    assert plot("nested_loop").patches[0].get_data().values.tolist() == bias.tolist()
    own = run.estimates().query("`dgp.n` == 10 and `dgp.mu` == 0.5")
    assert plot("qq", where=one).lines[0].get_ydata()[0] == ((own.estimate - 0.5) / own.se).min()
    coverage = summary.query(
        "measure == 'coverage' and `dgp.n` == 10 and `dgp.mu` == 0.5"
    ).value.item()
    assert len(plot("zip", where=one).lines[0].get_xdata()) == round(100 * (1 - coverage))
    with pytest.raises(StudyError, match="shows one scenario"):
        plot("distribution")


def test_the_best_setting_and_its_rivals_use_the_paired_error(cli):
    # The RMSE's own error hides a shift of 0.1 at n = 10, but the paired error does not.
    shown = cli(*RUN, "dgp.n=10", "reps=1500", "estimators.mean.shift=-0.1,0,0.0001,0.5").out
    best, rival = re.search(r"^mean +mu +(\S+) +\S+ \(\S+\) +(.*)$", shown, re.MULTILINE).groups()
    assert {best, rival} == {"0", "0.0001"}


def test_a_legend_covers_no_panel(cli):
    cli(*RUN, "dgp.mu=0,0.2,0.5")
    figures = [
        figure
        for name, _, figure, *_ in _figures(Analysis(Path("run")), Part(0, across=True))
        if name == "measures"
    ]
    (legend,) = figures[0].legends
    figures[0].draw_without_rendering()
    assert all(legend.get_window_extent().y0 >= ax.bbox.y1 for ax in figures[0].axes)


def test_a_failure_that_scenarios_share_is_counted_once(cli):
    words = "dgp.n=10", "estimators.fragile={_target_:mine.fragile}", "estimators.mean.shift=0,1,2"
    shown = cli(*RUN, *words).out
    failed = load("run").estimates().dropna(subset="failure").rep.nunique()
    assert f"fragile, {failed} failures" in shown

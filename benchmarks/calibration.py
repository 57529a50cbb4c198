"""Check every estimator and test in a design where it is valid.

    python benchmarks/calibration.py [PATTERN ...] [reps=2000] [jobs=N]

Runs the studies conf/study/calibration/PATTERN.yaml (`static_*`, say) into results/runs/, where a
later call resumes them, and prints a line for each estimator and test. Without a pattern it runs
all of them and writes results/calibration.md.

A line misses if, for any parameter with a true value, the bias exceeds a tenth of the sd or 95%
intervals cover outside 93 to 97%, or if a test rejects outside 3.5 to 6.5%. The study's `notes`
say why. Tests whose null is false by design are listed in `vars.false_nulls`, and left out.
"""

import sys
import warnings
from fnmatch import fnmatch
from pathlib import Path

import pandas as pd

from microcarlo.experiments import StudyWarning
from microcarlo.experiments.search.complete import complete
from microcarlo.experiments.study.catalogue import entries
from microcarlo.experiments.study.files import read_study
from microcarlo.experiments.study.load import prepare_file
from microcarlo.experiments.study.overrides import parse_overrides

RESULTS = Path(__file__).parents[1] / "results"
HEADER = [
    "Study",
    "Estimator",
    "Worst bias / sd",
    "Coverage, %",
    "Tests reject, %",
    "Failed",
    "Misses",
]
INTRO = """\
# Calibration

Each estimator and test runs in a design where it is valid, with {reps:,} replications (`python
benchmarks/calibration.py`; the studies are in `conf/study/calibration/`). The aim is a bias
under a tenth of the sd, coverage of 93 to 97% and tests that reject 3.5 to 6.5% of the time.
The Monte Carlo error is {bias_error:.3f} for bias / sd and {rate_error:.1f} points for the
rates, so among so many numbers a few miss narrowly by chance. {good} of {count} lines meet
every aim.
"""


def line(rows: pd.DataFrame, false_nulls: list[str]) -> list[str]:
    """One estimator's cells, from its rows of a summary."""
    table = rows.pivot_table("value", "parameter", "measure", sort=False)
    table = table.reindex(columns=["bias", "sd", "coverage", "rejection_rate"])
    bias = (table.bias / table.sd).dropna()
    coverage = (100 * table.coverage[bias.index]).dropna().round(6)
    tests = (100 * table.rejection_rate).dropna().round(6).drop(false_nulls, errors="ignore")
    misses = [f"bias of `{name}`" for name in bias.index[bias.abs() >= 0.1]]
    misses += [f"coverage of `{name}`" for name in coverage.index[~coverage.between(93, 97)]]
    misses += [f"`{name}`" for name in tests.index[~tests.between(3.5, 6.5)]]
    span = sorted({round(coverage.min(), 1), round(coverage.max(), 1)}) if len(coverage) else []
    return [
        f"{bias[bias.abs().idxmax()]:.2f}" if len(bias) else "",
        " to ".join(f"{value:.1f}" for value in span),
        ", ".join(f"{name} {value:.1f}" for name, value in tests.items()),
        str(rows.failed[rows.measure == "failure_rate"].max()),
        ", ".join(misses),
    ]


def main(words: list[str]) -> None:
    patterns = [word for word in words if "=" not in word]
    overrides = parse_overrides(["reps=2000", *(word for word in words if "=" in word)])
    warnings.simplefilter("ignore", StudyWarning)
    rows, notes, reps = [], [], 0
    for name, path in entries("study").items():
        if not any(fnmatch(name, f"calibration/{pattern}") for pattern in patterns or ["*"]):
            continue
        run = complete(prepare_file(path, overrides), RESULTS / "runs" / name, report=False)
        summary, study = run.summary().frame(), read_study(path)
        false_nulls = study.get("vars", {}).get("false_nulls", [])
        reps = max(reps, summary.reps.max())
        keys = list(summary.columns[: summary.columns.get_loc("parameter")])
        for (*swept, estimator), own in summary.groupby(keys, sort=False, dropna=False):
            scenario = [f"{k.rpartition('.')[2]}={v}" for k, v in zip(keys, swept, strict=False)]
            rows.append([" ".join([path.stem, *scenario]), estimator, *line(own, false_nulls)])
        written = study.get("notes", [])
        notes += [
            f"- {path.stem}: {' '.join(n.split())}"
            for n in ([written] if isinstance(written, str) else written)
        ]

    table = "\n".join(f"| {' | '.join(row)} |" for row in [HEADER, ["---"] * len(HEADER), *rows])
    print(table)
    if not patterns:
        intro = INTRO.format(
            reps=reps,
            bias_error=reps**-0.5,
            rate_error=100 * (0.0475 / reps) ** 0.5,
            good=sum(not row[-1] for row in rows),
            count=len(rows),
        )
        (RESULTS / "calibration.md").write_text(
            "\n".join([intro, table, "", "## Notes", "", *notes, ""])
        )


if __name__ == "__main__":
    main(sys.argv[1:])

"""The processor time of the first three papers in full, against another checkout of microcarlo.

    python benchmarks/papers.py PATH [PAPER ...]

PATH holds the other checkout, such as the last release, with its environment in `.venv`. Each side
runs `microcarlo reproduce` in one process. After a warm-up, they take turns to add a small share of
every scenario's replications, through the runner and into the store. The time of that is scaled to
full size. Imports, compiling, planning and the report are left out.
"""

import os
import runpy
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack

from checkout import python_of

ROUNDS = 3
# The tables with printed cells, and how many turns would make up their replications.
PAPERS = {
    "gao_bergsma_yao": ("Gao, Bergsma and Yao", [""], 40),
    "jochmans": ("Jochmans", ["/table1", "/table2", "/table3", "/table4"], 100),
    "semykina_wooldridge": ("Semykina and Wooldridge", ["/table1"], 250),
}


def serve(paper: str, folder: str) -> None:
    """Take a turn for each line of input, and print its seconds at full size."""
    from microcarlo.experiments.runner.schedule import Scheduler

    (_, tables, turns), fill = PAPERS[paper], Scheduler.fill

    def in_turns(scheduler: Scheduler, reps: dict[str, int]) -> None:
        for turn, _ in enumerate(sys.stdin, 1):
            start = time.process_time()
            fill(scheduler, {key: count * turn // turns for key, count in reps.items()})
            print((time.process_time() - start) * turns, flush=True)
        os._exit(0)

    Scheduler.fill = in_turns
    names = [paper + table for table in tables]
    sys.argv = ["microcarlo", "reproduce", *names, "jobs=1", f"out={folder}"]
    runpy.run_module("microcarlo", run_name="__main__")


def minutes(paper: str, pythons: list[str]) -> list[float]:
    """Each side's processor minutes, as the mean of its turns."""
    totals = [0.0] * len(pythons)
    with ExitStack() as stack:
        sides = []
        for python in pythons:
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            log = stack.enter_context(tempfile.TemporaryFile("w+"))
            command = [python, __file__, "--serve", paper, folder]
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": log}
            sides.append((stack.enter_context(subprocess.Popen(command, text=True, **pipes)), log))
        for turn in range(ROUNDS + 1):
            for place, (side, log) in enumerate(sides):
                print(file=side.stdin, flush=True)
                if not (answer := side.stdout.readline()):
                    log.seek(0)
                    sys.exit(f"{pythons[place]} stopped:\n{log.read()}")
                totals[place] += float(answer) / (60 * ROUNDS) if turn else 0.0
    return totals


def measure(checkout: str, papers: list[str]) -> list[str]:
    pythons = [sys.executable, python_of(checkout)]
    if unknown := set(papers) - set(PAPERS):
        sys.exit(f"The papers are {', '.join(PAPERS)}, not {', '.join(sorted(unknown))}.")
    rows = {PAPERS[paper][0]: minutes(paper, pythons) for paper in papers}
    rows["Together"] = [sum(side) for side in zip(*rows.values(), strict=True)]
    return [f"| {name} | {a:.1f} | {b:.1f} | {b / a:.2f} |" for name, (a, b) in rows.items()]


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    if sys.argv[1] == "--serve":
        serve(*sys.argv[2:])
    print("| Tables | This checkout, processor minutes | The other | Ratio |")
    print("| --- | --: | --: | --: |")
    print(*measure(sys.argv[1], sys.argv[2:] or list(PAPERS)), sep="\n")

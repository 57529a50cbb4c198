"""The program that an artist runs: parts of a run's gallery come in, and their figures go out."""

import gc
import importlib
import os
import pickle
import queue
import sys
import threading
from pathlib import Path
from typing import Any

# It imports these while it has nothing to draw. The last two serve only a scenario's figure.
_WANTED = (
    f"{__package__}.gallery",
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_pdf",
    "scipy.special",
    f"{str(__package__).rpartition('.')[0]}.store.parquet",
)


def _listen(requests: "queue.SimpleQueue[Any]") -> None:
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _serve() -> None:
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    gc.set_threshold(100_000)
    for name in _WANTED:
        if requests.empty():
            importlib.import_module(name)
    from .gallery import draw

    while True:
        content, part = requests.get()
        if content:
            run = pickle.loads(content)
        answers.write(pickle.dumps(draw(run, pickle.loads(part))))
        answers.flush()


if __name__ == "__main__" and Path(__file__).parent == Path(sys.argv[1]):  # the same microcarlo
    try:
        _serve()
    finally:
        os._exit(1)  # the listener holds standard input, which Python would wait for

"""The progress bar, on standard error."""

import sys
import tempfile
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from datetime import timedelta
from typing import Any

from .compilation import is_compiling
from .dispatch import Job
from .task import Finished

DRAW_SECONDS, LOG_SECONDS = 0.25, 10
COMPILING = "compiling, which is done once after installing"


class Progress:
    """A bar on a terminal or in a notebook; elsewhere, a line now and then.

    Jobs differ in cost, so the share done and the time left are weighted by their pace. A thread
    draws it, since no chunk ends during a compilation. Tasks announce one in the folder `notices`.
    """

    def __init__(self, name: str, show: bool) -> None:
        self.name, self.show = name, show
        self.left: dict[Job, int] = {}
        self.paces: Mapping[Job, float] = {}
        self.fits = self.failed = 0
        self.spent = 0.0
        self.began = self.logged = time.monotonic()
        self.steady = self.began, self.spent  # when compiling last ended
        self.has_compiled = False
        self.bar: Any = None
        self.scratch: tempfile.TemporaryDirectory[str] | None = None
        self.ended = threading.Event()
        self.thread = threading.Thread(target=self._keep_drawing, daemon=True)
        if show:
            with suppress(OSError):
                self.scratch = tempfile.TemporaryDirectory(
                    prefix="microcarlo-", ignore_cleanup_errors=True
                )
        self.notices = self.scratch.name if self.scratch else None

    def expect(self, pending: Mapping[Job, list[range]], paces: Mapping[Job, float]) -> None:
        self.left = {job: sum(map(len, spans)) for job, spans in pending.items()}
        self.paces = paces
        if self.show and self.bar is None:
            self._open()
            self.thread.start()

    def advance(self, job: Job, finished: Finished) -> None:
        count = finished.stop - finished.start
        self.left[job] -= count
        self.fits += count * len(job)
        self.spent += count * finished.pace
        self.failed += sum(part.failed for part in finished.parts)

    def close(self) -> None:
        self.ended.set()
        if self.thread.is_alive():
            self.thread.join()
        if self.scratch:
            self.scratch.cleanup()
        if self.bar:
            self.bar.stop()
        if self.show and self.fits:
            took = time.monotonic() - self.began
            print(
                f"{self.name}: {self.fits:,} fits in {took:.1f} s, {self.failed:,} failed",
                file=sys.stderr,
            )

    def _open(self) -> None:
        self.bar = False
        if sys.stderr is not None and not sys.stderr.isatty() and "IPython" not in sys.modules:
            return
        from rich import progress
        from rich.console import Console

        console = Console(stderr=True)
        if console.is_terminal or console.is_jupyter:
            name = progress.TextColumn("{task.description}", markup=False)
            status = progress.TextColumn("{task.fields[status]}")
            self.bar = progress.Progress(
                name,
                progress.BarColumn(),
                status,
                console=console,
                transient=True,
                auto_refresh=False,
            )
            self.bar.add_task(self.name, total=1, status="starting")
            self.bar.start()

    def _keep_drawing(self) -> None:
        with suppress(OSError):  # standard error has been closed
            while not self.ended.wait(DRAW_SECONDS):
                self._draw()

    def _draw(self) -> None:
        now, paces, spent = time.monotonic(), dict(self.paces), self.spent
        usual = sum(paces.values()) / max(len(paces), 1)
        left = sum(count * paces.get(job, usual) for job, count in self.left.items())
        share = spent / (spent + left) if spent else 0.0
        is_news = False
        if self.notices and is_compiling(self.notices):
            is_news, self.has_compiled, self.steady = not self.has_compiled, True, (now, spent)
            status = f"{share:4.0%}  {COMPILING}"
        elif spent > self.steady[1]:
            wait = round(left * (now - self.steady[0]) / (spent - self.steady[1]))
            status = f"{share:4.0%}  {timedelta(seconds=wait)} left  {self.failed:,} failed"
        elif spent:
            status = f"{share:4.0%}  {self.failed:,} failed"
        else:
            status = "starting"
        if self.bar:
            self.bar.update(self.bar.task_ids[0], completed=share, status=status, refresh=True)
        elif is_news or now > self.logged + LOG_SECONDS:
            self.logged = now
            print(f"{self.name}: {status}", file=sys.stderr, flush=True)

"""The progress bar, on standard error."""

import sys
import time
from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from .dispatch import Job
from .task import Finished

LOG_SECONDS = 10


class Progress:
    """A bar on a terminal or in a notebook; elsewhere, a line now and then.

    Jobs differ in cost, so the share done and the time left are weighted by their pace.
    """

    def __init__(self, name: str, show: bool) -> None:
        self.name, self.show = name, show
        self.left: dict[Job, int] = {}
        self.paces: Mapping[Job, float] = {}
        self.fits = self.failed = 0
        self.spent = 0.0
        self.began = self.logged = self.drawn = time.monotonic()
        self.bar: Any = None

    def expect(self, pending: Mapping[Job, list[range]], paces: Mapping[Job, float]) -> None:
        self.left = {job: sum(map(len, spans)) for job, spans in pending.items()}
        self.paces = paces
        if self.show and self.bar is None:
            self._open()

    def advance(self, job: Job, finished: Finished) -> None:
        count = finished.stop - finished.start
        self.left[job] -= count
        self.fits += count * len(job)
        self.spent += count * finished.pace
        self.failed += sum(part.failed for part in finished.parts)
        if self.show and time.monotonic() > self.drawn + 0.2:
            self._draw()

    def close(self) -> None:
        if self.bar:
            self.bar.stop()
        if self.show and self.fits:
            took = time.monotonic() - self.began
            print(
                f"{self.name}: {self.fits:,} fits in {took:.1f} s, {self.failed:,} failed",
                file=sys.stderr,
            )

    def _open(self) -> None:
        from rich import progress
        from rich.console import Console

        console = Console(stderr=True)
        self.bar = False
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

    def _draw(self) -> None:
        self.drawn = now = time.monotonic()
        usual = sum(self.paces.values()) / len(self.paces)
        left = sum(count * self.paces.get(job, usual) for job, count in self.left.items())
        share = self.spent / (self.spent + left) if self.spent else 0.0
        wait = timedelta(seconds=round((now - self.began) * (1 - share) / max(share, 1e-6)))
        status = f"{share:4.0%}  {wait} left  {self.failed:,} failed"
        if self.bar:
            self.bar.update(self.bar.task_ids[0], completed=share, status=status, refresh=True)
        elif now > self.logged + LOG_SECONDS:
            self.logged = now
            print(f"{self.name}: {status}", file=sys.stderr, flush=True)

"""Other processes that draw figures. One starts early, and imports matplotlib during the fits.

They only save time: whatever one fails to draw is drawn in this process. Since the command line
starts one before anything else, this module imports only the standard library.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

PARTS_EACH = 2  # another process must have more than so many parts to draw, to be worth starting
_READY: list["_Artist"] = []


class _Artist:
    """It ends when its input does, and so with this process."""

    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.easel", str(Path(__file__).parent)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )

    def work(
        self, run: bytes, parts: Sequence[Any], left: deque[int], done: dict[int, Any]
    ) -> None:
        assert self.process.stdin
        assert self.process.stdout
        with suppress(Exception):  # it has died, or no part is left
            while True:
                at = left.popleft()
                pickle.dump((run, pickle.dumps(parts[at])), self.process.stdin)
                self.process.stdin.flush()
                done[at], run = pickle.load(self.process.stdout), b""

    def close(self) -> None:
        with suppress(OSError), self.process:
            self.process.kill()


@contextmanager
def artist_ready(wanted: bool = True) -> Iterator[None]:
    """Keep an artist for the figures that are drawn meanwhile."""
    with ExitStack() as stack:
        if wanted and not _READY and not _is_styled_here():
            _READY.extend(_started(1, stack))
            stack.callback(_READY.clear)
        yield


def draw_parts(run: Any, parts: Sequence[Any], cores: Callable[[], int]) -> list[Any]:
    """What `gallery.draw` gives for each part, by as many processes as are worth it."""
    left, done = deque(range(len(parts))), dict[int, Any]()
    worth = -(-len(parts) // PARTS_EACH)
    hands = min(worth, cores()) if worth > 1 else 1
    threads: list[threading.Thread] = []
    with ExitStack() as stack:
        if parts and not _is_styled_here():
            artists = [*_READY, *_started(hands - 1 - len(_READY), stack)]
            content = pickle.dumps(run) if artists else b""
            for artist in artists:
                arguments = content, parts, left, done
                threads.append(threading.Thread(target=artist.work, args=arguments, daemon=True))
                threads[-1].start()
        if parts and len(threads) < hands:
            from .gallery import draw

            while (at := _next(left)) is not None:
                done[at] = draw(run, parts[at])
        for thread in threads:
            thread.join()
    for at in set(range(len(parts))) - set(done):
        from .gallery import draw

        done[at] = draw(run, parts[at])
    return [done[at] for at in range(len(parts))]


def _next(left: deque[int]) -> int | None:
    with suppress(IndexError):
        return left.popleft()
    return None


def _is_styled_here() -> bool:
    """Whoever imported matplotlib may have set a style or added a font, which figures follow."""
    return "matplotlib" in sys.modules


def _started(count: int, stack: ExitStack) -> list[_Artist]:
    artists = []
    with suppress(OSError):
        for _ in range(count):
            artists.append(stack.enter_context(closing(_Artist())))
    return artists

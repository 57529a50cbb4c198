"""A run's folder: the manifest, and chunks of replications that are whole or absent.

A chunk is `estimates/FIT-START-STOP-CRC.parquet`. FIT is a digest of everything that decides
its numbers (seed, design, estimator and their code), so two different things cannot be mixed.
"""

import functools
import json
import os
import re
import warnings
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ..errors import StoreError, StudyWarning
from . import lock
from .plan import Plan, Settings, StudyPlan

if TYPE_CHECKING:
    import pyarrow as pa

FORMAT = 2
CAVEATS = NOT_REPEATABLE, SAME_DRAWS = "not_repeatable", "same_draws"
_CHUNK = re.compile(r"([0-9a-f]+)-(\d+)-(\d+)-([0-9a-f]{8})\.parquet")
_PARTIAL = ".partial"


class Chunk(NamedTuple):
    start: int
    stop: int
    path: Path

    def read(self) -> bytes | None:
        """The content, or None if it is not what was written."""
        with suppress(FileNotFoundError):
            content = self.path.read_bytes()
            if self.path.stem.endswith(f"{zlib.crc32(content):08x}"):
                return content
        return None


@dataclass
class Manifest:
    """The study as last given, and what lies behind every fit that was ever stored."""

    plan: Plan
    fits: dict[str, Settings]

    def caveats(self, studies: Iterable[StudyPlan]) -> list[str]:
        """What the audit found of these studies' designs and estimators."""
        keys = (key for study in studies for one in study.scenarios for key in one.fits.values())
        texts = (self.fits.get(key, {}).get(kind) for key in keys for kind in CAVEATS)
        return list(dict.fromkeys(filter(None, texts)))


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.chunks: dict[str, list[Chunk]] = defaultdict(list)
        self.scan()

    def scan(self) -> None:
        self.chunks.clear()
        for path in (self.folder / "estimates").glob("*.parquet"):
            if found := _CHUNK.fullmatch(path.name):
                self.chunks[found[1]].append(Chunk(int(found[2]), int(found[3]), path))

    @property
    def is_run(self) -> bool:
        return (self.folder / "manifest.json").is_file()

    def manifest(self) -> Manifest:
        path = self.folder / "manifest.json"
        if not self.is_run:
            raise StoreError(f"'{self.folder}' is not a run: it has no manifest.json.")
        try:
            data = json.loads(path.read_text(encoding="utf-8"))
            if data["format"] > FORMAT:
                raise StoreError(
                    f"'{self.folder}' is in format {data['format']}, and this version of "
                    f"microcarlo reads up to format {FORMAT}. Upgrade microcarlo to open it."
                )
            return Manifest(Plan.from_json(data), data["fits"])
        except StoreError:
            raise
        except (ValueError, KeyError, TypeError, OSError, RecursionError) as error:
            raise StoreError(
                f"'{path}' is damaged or is not microcarlo's ({type(error).__name__}: {error})."
            ) from error

    def save(self, manifest: Manifest) -> None:
        head = {"format": FORMAT, "versions": _versions()}
        data = head | asdict(manifest.plan) | {"fits": manifest.fits}
        write_whole(self.folder / "manifest.json", json.dumps(data, ensure_ascii=False).encode())

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Hold the folder for one writer. The lock dies with the process."""
        if not self.is_run and self.folder.exists():
            found = self.folder.iterdir() if self.folder.is_dir() else [self.folder]
            ours = (lock.PREFIX, f"manifest.json{_PARTIAL}")
            if any(not path.name.startswith(ours) for path in found):
                raise StoreError(
                    f"'{self.folder}' is not a run and is not empty, so it is left alone. "
                    "Choose another out=."
                )
        with ExitStack() as stack:
            try:
                self.folder.mkdir(parents=True, exist_ok=True)
                stack.enter_context(lock.locked(self.folder))
            except OSError as error:
                raise _cannot_write(self.folder, error) from error
            self.scan()
            for leftover in (self.folder / "estimates").glob(f"*{_PARTIAL}"):
                leftover.unlink()
            yield

    def add(self, fit: str, start: int, stop: int, content: bytes) -> None:
        path = self.folder / "estimates" / f"{fit}-{start}-{stop}-{zlib.crc32(content):08x}.parquet"
        write_whole(path, content)
        self.chunks[fit].append(Chunk(start, stop, path))

    def discard_damaged(self, fits: Iterable[str]) -> list[Path]:
        """Set aside chunks that fail their checksum, so that they count as missing."""
        damaged = [(f, chunk) for f in fits for chunk in self.chunks[f] if chunk.read() is None]
        for fit, chunk in damaged:
            self.chunks[fit].remove(chunk)
            chunk.path.replace(chunk.path.with_suffix(".damaged"))
        return [chunk.path for _, chunk in damaged]

    def discard_failures(self, fit: str, opening: str) -> None:
        """Remove the chunks in which a failure's message has this opening."""
        from .parquet import from_parquet

        for chunk in list(self.chunks[fit]):
            names = from_parquet(chunk.path.read_bytes())["name"].unique().to_pylist()
            if any(name.startswith(opening) for name in names):
                self.chunks[fit].remove(chunk)
                chunk.path.unlink()

    def missing(
        self, fit: str, reps: int, held: Iterable[tuple[int, int]] = ()
    ) -> list[tuple[int, int]]:
        """The ranges of replications below `reps` that are neither stored nor `held`."""
        gaps, reached = [], 0
        for start, stop in sorted([*(chunk[:2] for chunk in self.chunks[fit]), *held]):
            gaps.append((reached, min(start, reps)))
            reached = max(reached, stop)
        return [(start, stop) for start, stop in [*gaps, (reached, reps)] if start < stop]

    def read(self, fit: str, reps: int) -> "pa.Table":
        """The records of the first `reps` replications, in order."""
        import pyarrow as pa

        from .parquet import as_numpy, from_parquet

        if gaps := self.missing(fit, reps):
            raise StoreError(
                f"The run in '{self.folder}' is unfinished: replications {gaps[0][0]} to "
                f"{gaps[0][1] - 1} are missing. Run the same command again to finish it."
            )
        tables, reached = [], 0
        for chunk in sorted(self.chunks[fit]):
            if chunk.start >= reps or chunk.stop <= reached:
                continue
            if (content := chunk.read()) is None:
                raise StoreError(
                    f"'{chunk.path}' is damaged. Run the same command again to recompute it."
                )
            table = from_parquet(content)
            if chunk.start < reached or chunk.stop > reps:
                first, last = as_numpy(table["rep"]).searchsorted([reached, reps])
                table = table.slice(first, last - first)
            tables.append(table)
            reached = chunk.stop
        return pa.concat_tables(tables)


@functools.cache
def _versions() -> dict[str, str]:
    packages = ("microcarlo", "numpy", "scipy", "pandas", "pyarrow")
    return {name: metadata.version(name) for name in packages}


def write_whole(path: Path, content: bytes) -> None:
    """Write beside the file and rename, so that a reader never meets half of one."""
    partial = path.with_name(path.name + _PARTIAL)
    try:
        path.parent.mkdir(exist_ok=True)
        with partial.open("wb") as file:
            file.write(content)
            if path.name == "manifest.json":  # a chunk lost to a power cut is merely recomputed
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise _cannot_write(path, error) from error


def write_derived(path: Path, content: bytes | None) -> None:
    """Write a file that can be made again from the store, or with None remove it.

    Windows will not replace a file that Excel has open, which is no reason to lose the rest.
    """
    try:
        path.unlink(missing_ok=True) if content is None else write_whole(path, content)
    except (StoreError, PermissionError) as error:
        is_refused = isinstance(error.__cause__ or error, PermissionError)
        if not (is_refused and path.is_file() and os.access(path.parent, os.W_OK)):
            raise
        text = (
            f"'{path}' is open in another program, so it is out of date. Close it, and run again."
        )
        warnings.warn(text, StudyWarning, stacklevel=2)


def _cannot_write(path: Path, error: OSError) -> StoreError:
    return StoreError(
        f"Cannot write '{path}': {error.strerror or error}. What was stored is whole, and the "
        "same command carries on from it."
    )

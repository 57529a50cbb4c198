"""`microcarlo check`."""

import itertools
import tempfile
import textwrap
import warnings
import zlib
from pathlib import Path

from ..errors import StoreError
from ..runner.folders import DEFAULT_ROOT, claim
from ..search.check import DATA, design_check
from ..search.complete import complete
from ..store.folder import Manifest, write_whole
from ..study.load import Prepared, prepare_file
from ..study.loader import as_yaml
from ..study.overrides import parse_overrides
from ..study.settings import DEFAULTS, KNOWN
from .model import Model
from .shell import as_typed
from .studies import repeating, show

STUDY = "study.yaml"
_MARK = "# Written by microcarlo check ({:08x}). Edit it, and run it with another out=.\n"


def check(estimator: str, file: str, formula: str, words: list[str]) -> None:
    own = [word for word in words if word.lstrip("+~").split("=")[0].split(".")[0] in KNOWN]
    overrides = parse_overrides(own)
    model = Model.of(estimator, formula, [word for word in words if word not in own])
    path = Path(file).expanduser()
    title = f"{estimator} of {formula} on {path.name}"
    found = design_check(model.estimator, model.settings, model.read(path), title)
    short = {} if "." in estimator or Path("estimator").is_dir() else {"_target_": estimator}
    study = found.study | DEFAULTS
    study["estimators"] = {name: entry | short for name, entry in study["estimators"].items()}
    study |= {one.key: one.value for one in overrides if one.key in DEFAULTS}
    text = as_yaml(study).replace("${", "\\${")
    files = {STUDY: (_MARK.format(zlib.crc32(text.encode())) + text).encode()}
    files[DATA] = found.data.to_parquet(index=False)

    with tempfile.TemporaryDirectory(prefix="microcarlo-") as scratch:
        for name, content in files.items():
            Path(scratch, name).write_bytes(content)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the user's file has given them already
            prepared = prepare_file(Path(scratch, STUDY), overrides)
    prepared.plan.command = repeating(["check", estimator, file, formula, *words])
    folder = _settle(prepared, files, DEFAULT_ROOT / f"{path.name.partition('.')[0]}-check")
    show(complete(prepared, isolate=True))
    for line in found.unknown:
        print(textwrap.fill(line, 100), end="\n\n")
    again = as_typed(["microcarlo", "run", str(folder / STUDY)])
    print(f"To change an assumption, edit the study and try: {again}")


def _settle(prepared: Prepared, files: dict[str, bytes], default: Path) -> Path:
    """Make the run's folder with the study in it, and point the run there.

    A study that the user has edited is never overwritten.
    """
    named = "out" in prepared.execution
    wanted = Path(prepared.execution["out"]).expanduser() if named else default
    for attempt in itertools.count(1):
        folder = wanted if attempt == 1 else wanted.with_name(f"{wanted.name}-{attempt}")
        try:
            _require_ours(folder)
            with claim(folder, prepared.work, named=True) as (store, origins):
                source = {"study": str((folder / STUDY).resolve())}
                prepared.plan.source = (prepared.plan.source or {}) | source
                if not store.is_run:
                    store.save(Manifest(prepared.plan, origins))
                for name, content in files.items():
                    write_whole(folder / name, content)
            break
        except StoreError as error:
            if named or isinstance(error.__cause__, OSError):
                raise
    prepared.execution["out"] = str(folder)
    prepared.work.folders.clear()
    return folder


def _require_ours(folder: Path) -> None:
    present = [name for name in (STUDY, DATA) if (folder / name).exists()]
    content = (folder / STUDY).read_bytes() if STUDY in present else b""
    mark, _, text = content.partition(b"\n")
    if present and mark + b"\n" != _MARK.format(zlib.crc32(text)).encode():
        raise StoreError(
            f"'{folder / present[0]}' has been edited or is not from 'check', and is left alone. "
            "Choose another out=."
        )

"""Open a file, unpack it, and tell its format from what it starts with."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import StudyError, unknown

_PACKED: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_FORMATS = {
    rb"PK\x03\x04": "workbook",
    rb"PAR1[\x00-\x1f]": "parquet",
    rb"ARROW1\x00": "feather",
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": "stata",
}
_OTHERS = {
    rb"\xd0\xcf\x11\xe0": "an old or protected workbook. Save it as .xlsx or CSV",
    rb"(?s)PK\x03\x04.{26}mimetype": "an OpenDocument file. Save it as .xlsx or CSV",
    rb"\$FL[23]": "an SPSS file. Save it from SPSS as Stata (.dta) or CSV",
    rb"RD[XA][23]\n|X\n\x00\x00\x00": "an R object. Save it with write.csv() or haven::write_dta()",
    rb"\x00{12}\xc2\xea\x81|HEADER RECORD\*": "a SAS file. Export it as Stata (.dta) or CSV",
    rb"MATLAB \d": "a MATLAB file. Save it with writetable()",
    rb"\x80[\x02-\x05]|\x93NUMPY": "a Python object. Save it with to_parquet() or to_csv()",
    rb"%PDF": "a PDF. Type or paste its table into a CSV file",
    rb"(?i)\s*<(!doctype|html|\?xml|table)": "a web page or XML. Save its table as .xlsx or CSV",
    rb'\s*(\[\s*)?\{\s*"': "JSON. Save it as CSV or Parquet",
}


@contextmanager
def opened(path: Path) -> Iterator[tuple[str, BinaryIO]]:
    """The format and the unpacked bytes. Damage, found now or in reading them, is a StudyError."""
    try:
        with ExitStack() as stack:
            file: Any = stack.enter_context(path.open("rb"))
            if not file.seekable():  # a pipe
                file = io.BytesIO(file.read())
            for mark, unpack in _PACKED.items():
                if re.match(mark, _start(file)):
                    file = stack.enter_context(unpack(file))
            if _start(file).startswith(b"PK\x03\x04"):
                file = _only_member(path, stack.enter_context(zipfile.ZipFile(file))) or file
                file.seek(0)
            yield _format(path, _start(file)), file
    except FileNotFoundError:
        raise unknown("file", path, (p for p in path.parent.glob("*.*") if p.is_file())) from None
    except StudyError:
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        reason = getattr(error, "strerror", None) or error
        raise StudyError(f"Cannot read '{path}': {reason}.") from error


def _start(file: BinaryIO) -> bytes:
    start = file.read(64)
    file.seek(0)
    return start


def _only_member(path: Path, archive: zipfile.ZipFile) -> Any:
    """The file in a zip archive, or None if the archive is a workbook."""
    names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX", name)]
    if {"[Content_Types].xml", "mimetype"} & set(names):
        return None
    if len(names) != 1:
        raise StudyError(f"'{path}' holds {len(names)} files. Unpack the one that you want.")
    return io.BytesIO(archive.read(names[0]))


def _format(path: Path, start: bytes) -> str:
    for mark, what in _OTHERS.items():
        if re.match(mark, start):
            raise StudyError(f"'{path}' is {what}.")
    named = {".dta": "stata", ".parquet": "parquet"}.get(path.suffix.lower(), "text")
    return next((name for mark, name in _FORMATS.items() if re.match(mark, start)), named)

"""Text files, however an editor or a spreadsheet saved them."""

import codecs
import unicodedata

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("microcarlo-cp1252", _as_windows)


def _encoding(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and content[:200].count(0) > len(content[:200]) / 4:
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    return encoding


def is_wide(content: bytes) -> bool:
    """Whether the text is in UTF-16 or UTF-32, and so cannot be cut after any line feed."""
    return _encoding(content) != "utf-8-sig"


def decode(content: bytes) -> str:
    """UTF-16 or UTF-8, marked or not. Whatever is not valid UTF-8 is read as Windows-1252."""
    encoding = _encoding(content)
    text = content.decode(encoding, "microcarlo-cp1252" if encoding == "utf-8-sig" else "replace")
    return unicodedata.normalize("NFC", text.replace("\0", "").lstrip("\ufeff").rstrip("\x1a"))

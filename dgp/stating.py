"""Pieces for a design's `model`: its equations as lines of text, in the names of its settings.

N(mean, variance) is a normal draw, y[i,t] has subscripts, and draws are independent unless a line
says otherwise.
"""

PANEL = "for n entities i in T periods t, where T is the setting t"


def term(setting: object, text: str) -> str:
    """A part that is left out where its setting is zero or None."""
    return text if setting else ""


def lines(*texts: str) -> list[str]:
    return [text for text in texts if text]

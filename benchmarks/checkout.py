"""Another checkout of microcarlo, such as the last release, to measure against."""

import sys
from pathlib import Path


def python_of(checkout: str) -> str:
    python = Path(checkout).expanduser().absolute() / ".venv" / "bin" / "python"
    if not python.exists():
        sys.exit(f"There is no {python}. Install that checkout first.")
    return str(python)

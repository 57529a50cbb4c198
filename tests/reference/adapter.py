"""Translate a neutral model specification into a call of microcarlo's public API."""

import runpy
from pathlib import Path

ADAPTERS = {}
for family in sorted(Path(__file__).parent.glob("adapt_*.py")):
    ADAPTERS |= runpy.run_path(str(family))["ADAPTERS"]


def fit(spec, frame):
    """Fit `spec`, and return the numbers under the names that the reference cases use."""
    return ADAPTERS[spec["estimator"]](spec, frame)

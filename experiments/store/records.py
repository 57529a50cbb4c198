"""The rows that a run stores."""

from typing import Any, TypeAlias

ESTIMATE, TEST, FAILURE, WARNING, BASE = "estimate", "test", "failure", "warning", "base"

# The COLUMNS, in order, of which any after `name` may be left off the end.
# `result` is empty unless the estimator returns several. A test's value is its p-value, and the
# name of a failure or a warning is its message. That of a base is JSON: a categorical variable,
# its base level, the levels contrasted with it, and the parameters whose meaning depends on it.
Record: TypeAlias = tuple[Any, ...]

TEXTS = ("result", "kind", "name")
NUMBERS = ("value", "se", "df", "lower", "upper", "pvalue", "truth")
COLUMNS = ("rep", *TEXTS, *NUMBERS)

"""The names that a plan may use, and that a run's tables keep for their own columns."""

from collections.abc import Mapping
from typing import Any

MEASURES = (
    "mean",
    "bias",
    "median_bias",
    "sd",
    "mse",
    "rmse",
    "median_absolute_error",
    "mean_se",
    "rms_se",
    "se_to_sd",
    "mean_se_to_sd",
    "coverage",
    "bias_eliminated_coverage",
    "interval_width",
    "size",
    "power",
    "size_adjusted_power",
    "relative_precision",
    "relative_bias",
    "mean_absolute_error",
    "iqr",
    "sd_se",
    "sign_error",
    "exaggeration",
    "rejection_rate",
    "failure_rate",
)
RATES = frozenset(
    {
        "coverage",
        "bias_eliminated_coverage",
        "size",
        "power",
        "size_adjusted_power",
        "sign_error",
        "rejection_rate",
        "failure_rate",
    }
)

SUMMARY_COLUMNS = ["estimator", "parameter", "measure", "value", "mcse", "reps", "failed"]
MESSAGE_COLUMNS = ["estimator", "kind", "message", "count", "first_rep"]
ESTIMATE_COLUMNS = [
    "estimator",
    "rep",
    "parameter",
    "estimate",
    "se",
    "df",
    "truth",
    "pvalue",
    "failure",
    "lower",
    "upper",
]


def measure_names(settings: Mapping[str, Any]) -> tuple[str, ...]:
    """The built-in measures, and a study's own."""
    return (*MEASURES, *settings.get("measures", ()))

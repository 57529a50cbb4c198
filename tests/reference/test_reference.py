"""Estimates agree with those of R, gretl and statsmodels on public data.

cases.json holds the other programs' numbers, each with the call that made it. peers.json does too,
and `reference.refresh` runs its calls again. There, `peer` says whether R has the `whole`
estimator, or its `steps`, which the call puts together.
"""

import pytest

from microcarlo import estimators
from reference import adapter
from reference.datasets import DATASETS, PEERS, REFERENCE, load

CASES = REFERENCE["cases"]


def flatten(record):
    """Every checked number, keyed by its group and its name."""
    numbers = {(key, ""): record[key] for key in ("nobs", "loglik") if key in record}
    for group in ("params", "std_errors", "tests", "ame", "ame_std_errors"):
        numbers |= {(group, name): value for name, value in record.get(group, {}).items()}
    return numbers


def tolerance(case, group, name, value):
    size = abs(value)
    match group:
        case "nobs":
            return 0
        case "loglik":
            return case["rtol"] * size
        case "params":  # an estimate near zero is judged against its standard error
            return case["rtol"] * max(size, case.get("std_errors", {}).get(name, 0))
        case "tests":
            return 10 * case["rtol"] * max(size, 1)
    return case["rtol_se"] * size


def disagreements(case, fitted):
    ours = flatten(fitted)
    return [
        f"{' '.join(key).strip()}: {ours.get(key)} here, {value} in {case['source']['package']}"
        for key, value in flatten(case).items()
        if ours.get(key) is None or not abs(ours[key] - value) <= tolerance(case, *key, value)
    ]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_case_agrees(case):
    assert disagreements(case, adapter.fit(case["spec"], load(case["data"]))) == []


@pytest.mark.parametrize("case", PEERS, ids=lambda case: case["id"])
def test_peer_agrees(case):
    result = getattr(estimators, case["estimator"])(**case["settings"]).fit(load(case["data"]))
    fitted = {"params": result.params.to_dict(), "std_errors": result.std_errors.to_dict()}
    assert any(case["params"].values())
    assert disagreements(case, fitted) == []


@pytest.mark.parametrize("wrong", [lambda value: 1.01 * value, lambda value: float("nan"), None])
def test_a_wrong_or_absent_number_is_caught(wrong):
    case = next(case for case in CASES if case["id"] == "probit_mroz")
    assert disagreements(case, case) == []
    for group in ("params", "std_errors", "ame"):
        numbers = dict(case[group])
        value = numbers.pop("educ")
        if wrong:
            numbers["educ"] = wrong(value)
        assert len(disagreements(case, case | {group: numbers})) == 1


def test_every_data_set_is_used_and_credited():
    assert {case["data"] for case in CASES} == set(DATASETS)
    assert all(origin["credit"] for origin in DATASETS.values())

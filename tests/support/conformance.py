"""The checks that every estimator passes.

A family's test module lists its cases and inherits the checks:

    CASES = [Case(Probit("y ~ x"), BinaryChoice(n=300))]

    @over(CASES)
    class TestConformance(Conformance):
        pass
"""

import inspect
import pickle
from dataclasses import FrozenInstanceError, dataclass
from typing import Any

import numpy as np
import pandas as pd
import pytest

from microcarlo.estimators import Result, SpecificationError


@dataclass(frozen=True)
class Case:
    """`regressor` is a column to rescale, blank out and remove; None if there is none.

    `rescales` is False, with the reason in a comment, where its coefficient does not simply
    shrink as the column grows.
    """

    estimator: Any
    design: Any
    regressor: str | None = "x"
    rescales: bool = True
    rtol: float = 1e-5

    def data(self):
        return pd.DataFrame(self.design.draw(np.random.default_rng(20260101)))

    def fit(self, data):
        seeded = "rng" in inspect.signature(self.estimator.fit).parameters
        return self.estimator.fit(data, **({"rng": np.random.default_rng(0)} if seeded else {}))

    def assert_same(self, one, other):
        assert one.names == other.names
        size = np.fmax(np.abs(one.values), one.errors)
        assert (np.abs(one.values - other.values) <= self.rtol * size).all()
        if "bootstrap" not in one.cov_type:  # its draws follow the order of rows and identifiers
            np.testing.assert_allclose(one.errors, other.errors, rtol=100 * self.rtol)


def over(cases):
    return pytest.mark.parametrize("case", cases, ids=lambda case: type(case.estimator).__name__)


class Conformance:
    def test_row_order_and_string_identifiers_change_nothing(self, case):
        data = case.data()
        untidy = data.sample(frac=1, random_state=0)
        if entity := getattr(case.estimator, "entity", None):
            untidy[entity] = "unit " + untidy[entity].astype(str)
        case.assert_same(case.fit(data), case.fit(untidy))

    def test_a_mapping_gives_the_same_and_is_left_unchanged(self, case):
        data = case.data()
        columns = {name: data[name].to_numpy().copy() for name in data}
        case.assert_same(case.fit(data), case.fit(columns))
        pd.testing.assert_frame_equal(pd.DataFrame(columns), case.data())
        pd.testing.assert_frame_equal(data, case.data())

    def test_units_of_a_regressor_scale_its_coefficient_only(self, case):
        if case.regressor is None or not case.rescales:
            pytest.skip("no regressor whose coefficient scales")
        data = case.data()
        fit = case.fit(data)
        scaled = case.fit(data.assign(**{case.regressor: data[case.regressor] * 1e6}))
        with np.errstate(divide="ignore", invalid="ignore"):
            powers = np.nan_to_num(np.round(np.log10(np.abs(fit.values / scaled.values)) / 6))
        assert powers.any()
        case.assert_same(fit, scaled.transform(lambda values: values * 1e6**powers, fit.names))

    def test_missing_values_are_dropped_and_counted(self, case):
        data = case.data()
        entity = getattr(case.estimator, "entity", None)
        gone = data[entity].isin(data[entity].unique()[:5]) if entity else data.index < 5
        blanked = data.copy()
        for name in data.columns.difference([entity, getattr(case.estimator, "time", None)]):
            blanked[name] = data[name].mask(gone)
        with_gaps, without = case.fit(blanked), case.fit(data[~gone])
        case.assert_same(without, with_gaps)
        assert with_gaps.nobs == without.nobs
        assert with_gaps.dropped > without.dropped

    def test_an_absent_column_is_named(self, case):
        name = case.regressor or "y"
        estimator = type(case.estimator).__name__
        with pytest.raises(SpecificationError, match=f"^{estimator}: .*Unknown column '{name}'"):
            case.fit(case.data().drop(columns=name))

    def test_estimator_and_result_are_frozen_and_pickle(self, case):
        fit = case.fit(case.data())
        assert isinstance(fit, Result)
        assert pickle.loads(pickle.dumps(case.estimator)) == case.estimator
        assert repr(pickle.loads(pickle.dumps(fit))) == repr(fit)
        with pytest.raises(FrozenInstanceError):
            fit.nobs = 0
        with pytest.raises(FrozenInstanceError):
            case.estimator.formula = ""

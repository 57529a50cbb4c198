"""The checks that every estimator passes.

A family's test module lists its cases and inherits the checks:

    CASES = [Case(Probit("y ~ x"), BinaryChoice(n=300))]

    @over(CASES)
    class TestConformance(Conformance):
        pass
"""

import inspect
import pickle
import re
import warnings
from dataclasses import FrozenInstanceError, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pytest

from microcarlo.estimators import Bootstrap, DataError, Result, SpecificationError
from microcarlo.estimators.core.numerics.crossed import TwoColumns

SHIFT, DRAWS = 2000, 25
NO_PREDICTIONS = (
    "Pairwise|SpecialRegressor|SemiparametricBinary|Attrition|Flexible|Test$|^Hausman$"
    "|TreatmentEffect|Staggered|Adjusted"
)
INDEX_ALONE = "Score|Rank|Spady"
NEEDS_EFFECT = "ConditionalLogit|LargeEffects"
CONSTANT = re.compile(r"Intercept$|^cut\d")


@dataclass(frozen=True)
class Case:
    """`regressor` is a column to rescale, shift, blank out and remove; None if there is none.

    `rescales` is False where its coefficient does not simply shrink as the column grows, and
    `shifts` where its origin is part of the model, each with the reason in a comment. `moved`
    matches the parameters besides constants that a new origin changes. `needs_every_row` is in
    the error of a method that refuses data with rows gone.
    """

    estimator: Any
    design: Any
    regressor: str | None = "x"
    rescales: bool = True
    rtol: float = 1e-5
    shifts: bool = True
    moved: str | None = None
    needs_every_row: str = "balanced"

    def data(self):
        return pd.DataFrame(self.design.draw(np.random.default_rng(20260101)))

    def fit(self, data):
        seeded = "rng" in inspect.signature(self.estimator.fit).parameters
        return self.estimator.fit(data, **({"rng": np.random.default_rng(0)} if seeded else {}))

    @cached_property
    def plain(self):
        """The fit to the data as drawn."""
        return self.fit(self.data())

    @cached_property
    def plain_effects(self):
        return effects(self.plain)

    def assert_same(self, one, other, factors=1.0, *, names=None, same_draws=True):
        """`other` times `factors` is `one`. A bootstrap's draws follow the order of the data."""
        if one is None:
            assert other is None
            return
        assert sorted(one.names) == sorted(other.names)
        at = [other.position(name) for name in one.names]
        kept = np.isin(one.names, one.names if names is None else names)
        assert kept.any()
        gaps = np.abs(one.values - other.values[at] * factors)
        np.testing.assert_array_less(
            gaps[kept], self.rtol * np.fmax(np.abs(one.values), one.errors)[kept] + 1e-300
        )
        if same_draws or "bootstrap" not in one.cov_type:
            errors = other.errors[at] * factors
            np.testing.assert_allclose(errors[kept], one.errors[kept], rtol=100 * self.rtol)

    def assert_unchanged(self, fit, **options):
        self.assert_same(self.plain, fit, **options)
        self.assert_same(self.plain_effects, effects(fit), **options)


def effects(fit):
    return fit.marginal_effects() if hasattr(fit, "marginal_effects") else None


def over(cases):
    def mark(test):
        test.cases = cases
        ids = [type(case.estimator).__name__ for case in cases]
        return pytest.mark.parametrize("case", cases, ids=ids)(test)

    return mark


def _factors(one, other, unit):
    """The whole power of `unit` that takes each of the other's estimates nearest to the one's."""
    with np.errstate(divide="ignore", invalid="ignore"):
        powers = np.log(np.abs(one.values / other.values)) / np.log(unit)
    return unit ** np.nan_to_num(np.round(powers))


def _reordered(formula, keep_first):
    outcome, terms = formula.split(" ~ ")
    terms = terms.split(" + ")
    fixed = int(keep_first or terms[0] == "0")
    return f"{outcome} ~ {' + '.join(terms[:fixed] + terms[fixed:][::-1])}"


def _can_be_matched(one, case):
    """Whether it is a case of the same estimator, with analytical errors for independent units."""
    kind = getattr(one.estimator, "cov_kind", "bootstrap")
    return (
        type(one.estimator) is type(case.estimator)
        and kind not in ("none", "bootstrap", "driscoll_kraay", "newey_west")
        and not isinstance(getattr(one.estimator, "cluster", None), TwoColumns)
    )


class Conformance:
    def test_row_order_and_renamed_identifiers_change_nothing(self, case):
        untidy = case.data().sample(frac=1, random_state=0)
        for name in {getattr(case.estimator, key, None) for key in ("entity", "cluster", "group")}:
            if name in untidy:  # the names sort in another order than the numbers did
                untidy[name] = [f"unit {str(label)[::-1]}" for label in untidy[name]]
        fit = case.fit(untidy)
        assert fit.names == case.plain.names
        case.assert_unchanged(fit, same_draws=False)

    def test_a_mapping_gives_the_same_and_is_left_unchanged(self, case):
        data = case.data()
        columns = {name: data[name].to_numpy().copy() for name in data}
        case.assert_same(case.plain, case.fit(columns))
        pd.testing.assert_frame_equal(pd.DataFrame(columns), case.data())
        pd.testing.assert_frame_equal(data, case.data())

    @pytest.mark.parametrize("unit", [1e6, 1e-6])
    def test_units_of_a_regressor_scale_its_coefficient_only(self, case, unit):
        if case.regressor is None or not case.rescales:
            pytest.skip("no regressor whose coefficient scales")
        data = case.data()
        scaled = case.fit(data.assign(**{case.regressor: data[case.regressor] * unit}))
        factors = _factors(case.plain, scaled, unit)
        assert (factors != 1).any()
        case.assert_same(case.plain, scaled, factors)
        if (plain := case.plain_effects) is not None:
            own = [re.search(rf"\b{case.regressor}\b", name) for name in plain.names]
            case.assert_same(plain, effects(scaled), np.where(list(map(bool, own)), unit, 1))

    def test_the_origin_of_a_regressor_moves_the_constants_only(self, case):
        if case.regressor is None or not case.shifts:
            pytest.skip("no regressor whose origin is free")
        data = case.data()
        plain = case.plain
        shifted = case.fit(data.assign(**{case.regressor: data[case.regressor] + SHIFT}))
        moved = re.compile("|".join(filter(None, [CONSTANT.pattern, case.moved])))
        case.assert_same(plain, shifted, names=[n for n in plain.names if not moved.search(n)])
        case.assert_same(case.plain_effects, effects(shifted))
        if {"Intercept", case.regressor} <= set(plain.names) and case.moved is None:
            # The regressor may come in again through its entity's mean, or its every period.
            term = re.compile(rf"{case.regressor}|mean\({case.regressor}\)|{case.regressor}\[\d+\]")
            slopes = [name for name in plain.names if term.fullmatch(name)]
            back = shifted.derive(
                Intercept=lambda p: p["Intercept"] + SHIFT * sum(p[name] for name in slopes)
            )
            case.assert_same(plain.derive(Intercept=lambda p: p["Intercept"]), back)

    def test_smaller_types_change_nothing(self, case):
        data = case.data()
        small = pd.DataFrame(
            {
                name: pd.to_numeric(column, downcast="integer")
                if column.dtype.kind in "if"
                else column
                for name, column in data.items()
            }
        )
        if case.regressor is not None:
            small[case.regressor] = small[case.regressor].astype(np.float32)
        one, other = case.fit(small.astype(data.dtypes)), case.fit(small)
        case.assert_same(one, other)
        case.assert_same(effects(one), effects(other))

    def test_the_order_of_terms_changes_nothing(self, case):
        # Where only ratios are identified, the first regressor sets the scale.
        notes = " ".join(case.plain.notes)
        anchored = "is fixed at" in notes or "relative to that of" in notes
        settings = {
            name: _reordered(value, anchored)
            for name, value in vars(case.estimator).items()
            if name in ("formula", "selection") and isinstance(value, str) and " ~ " in value
        }
        if not isinstance(listed := getattr(case.estimator, "instruments", ""), str | None):
            settings["instruments"] = listed[::-1]
        if all(value == getattr(case.estimator, name) for name, value in settings.items()):
            pytest.skip("no terms to reorder")
        reordered = replace(case, estimator=replace(case.estimator, **settings))
        case.assert_unchanged(reordered.plain)

    def test_dropping_empty_rows_changes_nothing(self, case):
        """The empty rows are scattered, so they open, break and end a panel's histories."""
        data = case.data()
        keys = [getattr(case.estimator, key, None) for key in ("entity", "time", "alternative")]
        empty = np.random.default_rng(1).random(len(data)) < 0.02
        blanked = data.assign(**{name: data[name].mask(empty) for name in data if name not in keys})
        try:
            without = case.fit(data[~empty])
        except DataError as error:
            if case.needs_every_row in str(error):
                pytest.skip("the method refuses data with rows gone")
            raise
        with_gaps = case.fit(blanked)
        case.assert_same(with_gaps, without, same_draws=False)
        case.assert_same(effects(with_gaps), effects(without))

    def test_the_bootstrap_agrees_with_the_analytical_errors(self, case):
        alike = (one for one in self.cases if _can_be_matched(one, case))
        if next(alike, None) is not case:
            pytest.skip("not the estimator's first case with errors that draws could match")
        with warnings.catch_warnings(action="ignore"):  # of draws that failed or warned
            drawn = Bootstrap(case.estimator, draws=DRAWS).fit(case.data())
        # The log of a deviation from B draws has an error of 1 / sqrt(2 B).
        free = case.plain.errors > 0
        gap = np.median(np.log(drawn.errors[free] / case.plain.errors[free]))
        assert abs(gap) < 4 / np.sqrt(2 * DRAWS)

    def test_missing_values_are_dropped_and_counted(self, case):
        data = case.data()
        entity = getattr(case.estimator, "entity", None)
        gone = data[entity].isin(data[entity].unique()[:5]) if entity else data.index < 5
        blanked = data.copy()
        for name in data.columns.difference([entity, getattr(case.estimator, "time", None)]):
            blanked[name] = data[name].mask(gone)
        with_gaps, without = case.fit(blanked), case.fit(data[~gone])
        case.assert_same(without, with_gaps, same_draws=False)
        assert with_gaps.nobs == without.nobs
        assert with_gaps.dropped > without.dropped

    def test_an_absent_column_is_named(self, case):
        name = case.regressor or "y"
        estimator = type(case.estimator).__name__
        with pytest.raises(SpecificationError, match=f"^{estimator}: .*Unknown column '{name}'"):
            case.fit(case.data().drop(columns=name))

    def test_estimator_and_result_are_frozen_and_pickle(self, case):
        fit = case.plain
        assert isinstance(fit, Result)
        assert pickle.loads(pickle.dumps(case.estimator)) == case.estimator
        assert repr(pickle.loads(pickle.dumps(fit))) == repr(fit)
        with pytest.raises(FrozenInstanceError):
            fit.nobs = 0
        with pytest.raises(FrozenInstanceError):
            case.estimator.formula = ""

    def test_predictions_on_new_data_are_the_fitted_values(self, case):
        fit, data = pickle.loads(pickle.dumps(case.plain)), case.data()
        if re.search(NO_PREDICTIONS, fit.estimator):
            with pytest.raises(SpecificationError, match="has no predictions"):
                fit.predict(data)
            return
        options = {"of": "index"} if re.search(INDEX_ALONE, fit.estimator) else {}
        options |= {"effect": 0.5} if re.search(NEEDS_EFFECT, fit.estimator) else {}
        order = np.random.default_rng(0).permutation(len(data))
        fitted = fit.fitted(**options)[order]
        used = np.isfinite(fitted) & np.isfinite(again := fit.predict(data.iloc[order], **options))
        assert used.mean() > 0.2
        np.testing.assert_allclose(again[used], fitted[used], rtol=1e-9, atol=1e-9)

"""The compiled sums and draws against whole matrices and the ordinary path."""

from dataclasses import replace

import numpy as np
import pytest

from microcarlo.estimators import IdentificationError
from microcarlo.estimators.selection.semiparametric.matching import Period, match, redrawn
from microcarlo.estimators.selection.semiparametric.pair_sums import pair_sums

NONE = np.empty(0)


@pytest.mark.parametrize("polynomial", [[1.0], [1.0, -0.7, 0.1]])
@pytest.mark.parametrize(("axes", "n"), [(1, 1), (2, 5), (13, 16), (4, 131), (7, 513), (3, 600)])
def test_sums_are_those_of_the_whole_matrix(axes, n, polynomial):
    rng = np.random.default_rng(n)
    points = 50 + rng.normal(size=(axes, n)) / np.sqrt(axes)
    half = ((points.T[:, None] - points.T) ** 2).sum(axis=2) / 2
    for own, split, sides, gaps in (
        (True, 0, 1, NONE),
        (False, n, 2, NONE),
        (True, n // 3, 2, NONE),
        (False, 2 * n // 3, 1, NONE),
        (True, n // 2, 2, rng.normal(size=n)),
    ):
        features, side = rng.normal(size=(sides, 3, n)), np.arange(n) >= split
        rungs = 1 if len(gaps) else 3
        sums = pair_sums(points, features, np.array(polynomial), rungs, own, split, gaps)
        for rung in range(rungs):
            q = half * 2**rung
            weights = np.polyval(polynomial[::-1], q) * np.exp(-q) * (own | ~np.eye(n, dtype=bool))
            weights *= gaps - gaps[:, None] if len(gaps) else 1
            for s in (0, 1):
                at_zero, at_one = (features[t] * (side == s) @ weights for t in (0, -1))
                expected = np.where(side, at_one, at_zero)
                np.testing.assert_allclose(sums[rung, s], expected, atol=1e-11, rtol=0)


def test_a_weight_is_within_its_stated_error_however_small():
    gaps = np.linspace(0, 6, 4000)
    first = np.eye(1, len(gaps))
    found = pair_sums(gaps[None], first[None], np.ones(1), 1, True, 0, NONE)[0, 1, 0]
    np.testing.assert_allclose(found, np.exp(-(gaps**2) / 2), rtol=3e-14, atol=0)


def periods_of(rng, k):
    for n in (40, 75, 58):
        w, v = 3 + rng.normal(size=(k, k)) @ rng.normal(size=(k, n)), rng.normal(size=n)
        yield Period(w, v, 1.0 * (w.sum(axis=0) - 3 * k + v > rng.normal(size=n)), np.ones(n))


@pytest.mark.parametrize("k", [2, 3, 5])
def test_a_compiled_draw_is_the_match_of_its_rows(k):
    rng = np.random.default_rng(k)
    periods = list(periods_of(rng, k))
    quick = redrawn(match(periods, "abcde"[:k], 1.1, 0.5, 2, 0))
    for _ in range(5):
        counts = [rng.poisson(1, len(one.y)) for one in periods]
        v = [one.v + rng.normal(0, 0.3, len(one.y)) for one in periods]
        copied = [
            Period(one.w.repeat(c, 1), own.repeat(c), one.y.repeat(c), np.ones(c.sum()))
            for one, own, c in zip(periods, v, counts, strict=True)
        ]
        expected = match(copied, "abcde"[:k], 1.1, 0.5, 2, 0).ratios
        found = quick(np.concatenate(v), 1.0 * np.concatenate(counts))
        np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_an_unusual_draw_is_left_to_the_ordinary_path():
    periods = list(periods_of(np.random.default_rng(0), 2))
    rare = np.arange(173) % 30 == 0
    for one, part in zip(periods, np.split(rare, [40, 115]), strict=True):
        one.w[1] = one.w[0] + part
    found = match(periods, "ab", 1.1, 0.5, 2, 0)
    quick = redrawn(found)
    v, y = (np.concatenate([one[j] for one in periods]) for j in (1, 2))
    assert quick(v, np.ones(173)) is not None
    assert quick(v, 1.0 * ~rare) is None  # collinear
    assert quick(v, 1.0 * (np.arange(173) > 38)) is None  # one row in a period
    assert quick(v, y) is None  # no variation in the outcome
    assert quick(np.ones(173), np.ones(173)) is None
    with pytest.raises(IdentificationError, match="No two rows match"):
        redrawn(replace(found, matching_bandwidth=1e-6))(v, np.ones(173))

import numpy as np

from microcarlo.estimators.core.numerics.exponential import FLOOR, exponentiate


def test_it_is_the_librarys_exponential_within_its_range_and_held_outside():
    x = np.append(np.random.default_rng(0).uniform(-345, 709, 100_000), [0, -1e9, 1e9])
    out = np.empty_like(x)
    exponentiate(x, out)
    np.testing.assert_allclose(out[:-2], np.exp(x[:-2]), rtol=1e-15)
    np.testing.assert_allclose(out[-2:], [FLOOR, np.exp(709)], rtol=1e-12)

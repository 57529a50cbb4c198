"""Check a likelihood's analytical derivatives against differences of its value."""

import numpy as np
from statsmodels.tools.numdiff import approx_fprime


def assert_derivatives(likelihood, params, rtol=1e-5):
    params = np.asarray(params, dtype=float)
    point = likelihood(params)
    gradient = approx_fprime(params, lambda at: likelihood(at).loglik, 1e-5, centered=True)
    scale = np.abs(point.scores).sum(axis=0).max()
    np.testing.assert_allclose(point.scores.sum(axis=0), gradient.ravel(), rtol, 1e-8 * scale)
    if point.hessian is not None:
        slopes = approx_fprime(params, lambda at: likelihood(at).scores.sum(0), 1e-5, centered=True)
        hessian = slopes.reshape(point.hessian.shape)
        np.testing.assert_allclose(point.hessian, hessian, rtol, 1e-7 * np.abs(hessian).max())

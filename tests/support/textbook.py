"""Compare a fit with a likelihood or estimating equations written out plainly in a test."""

import numpy as np
from scipy.stats import norm


def slopes(function, fit, step=1e-3):
    """Central differences at the estimates, with the parameter as the last axis."""

    def at(values):
        moves = np.diag(step * fit.errors)
        changes = [(function(values + d) - function(values - d)) / (2 * d.sum()) for d in moves]
        return np.stack(changes, axis=-1)

    return at


def assert_covariance(fit, expected, tolerance=1e-5):
    scale = np.outer(fit.errors, fit.errors)
    np.testing.assert_allclose(fit.covariance / scale, expected / scale, atol=tolerance)


def assert_solves(fit, equations, clusters=None, tolerance=1e-5):
    """`equations(values)` has a row a unit. Its sum is zero, and its sandwich is the covariance."""
    rows = equations(fit.values)
    bread = np.linalg.inv(slopes(lambda values: equations(values).sum(axis=0), fit)(fit.values))
    np.testing.assert_allclose(bread @ rows.sum(axis=0) / fit.errors, 0, atol=tolerance)
    if clusters is not None:
        rows = np.array([rows[clusters == label].sum(axis=0) for label in np.unique(clusters)])
    factor = len(rows) / (len(rows) - 1)
    assert_covariance(fit, factor * bread @ rows.T @ rows @ bread.T, tolerance)


def assert_maximises(fit, log_density, clusters=None):
    """`log_density(values)` has a value a unit. The fit's kind of covariance is checked too."""
    np.testing.assert_allclose(fit.stats["loglik"], log_density(fit.values).sum(), rtol=1e-9)
    scores = slopes(log_density, fit)
    if fit.cov_type not in ("hessian", "opg"):
        return assert_solves(fit, scores, clusters)
    rows = scores(fit.values)
    np.testing.assert_allclose(rows.sum(axis=0) * fit.errors, 0, atol=1e-5)
    information = rows.T @ rows
    if fit.cov_type == "hessian":
        information = -slopes(lambda values: scores(values).sum(axis=0), fit)(fit.values)
    return assert_covariance(fit, np.linalg.inv(information))


def columns(data, *names):
    return np.nan_to_num(np.column_stack([np.ones(len(data)), *(data[name] for name in names)]))


def mills(index):
    return norm.pdf(index) / norm.cdf(index)


def probit_scores(z, s, delta):
    sign = 2 * np.asarray(s) - 1
    return z * (sign * mills(sign * (z @ delta)))[:, None]


def regression_scores(y, x, z, beta, used):
    return z * np.where(used, y - x @ beta, 0)[:, None]


def close(ours, theirs, rtol=1e-6):
    np.testing.assert_allclose(ours, theirs, rtol=rtol, atol=1e-2 * rtol)

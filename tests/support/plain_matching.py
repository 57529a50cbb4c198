"""Semykina and Wooldridge's Procedure 4 in plain NumPy, with whole n by n matrices."""

import numpy as np
from scipy import linalg, optimize, special
from scipy.spatial.distance import cdist


def plain_periods(data):
    """Each period's selected (w, v, y), from a balanced draw of `SelectionProbitPanel`."""
    periods = int(np.max(data["t"]))
    z = np.column_stack([data[name] for name in ("x1", "x2", "x3")]).reshape(-1, periods, 3)
    s, y = (np.reshape(np.asarray(data[name]), (-1, periods)) for name in "sy")
    history = np.column_stack([np.ones(len(z)), z.reshape(len(z), -1)])
    found = []
    for t in range(periods):
        beta, before = np.linalg.lstsq(history, s[:, t])[0], np.inf
        while np.abs(beta - before).max() > 1e-11:
            index, before = history @ beta, beta
            used = history[index > 0]
            beta = np.linalg.solve(used.T @ used, np.minimum(s[:, t], 2 * index)[index > 0] @ used)
        seen = s[:, t] > 0
        w = np.column_stack([z[:, t, :2], z.mean(axis=1)])
        found.append((w[seen], (s[:, t] - history @ beta)[seen], y[seen, t]))
    return found


def plain_match(periods, bandwidth=None, matching_bandwidth=None, order=2, trim=0):
    """The ratios and the two bandwidths. Cross-validation is for order 2."""
    centred = [w - w.mean(axis=0) for w, _, _ in periods]
    root = linalg.inv(linalg.sqrtm(np.cov(np.vstack(centred).T, ddof=0)))
    white = [w @ root for w in centred]
    controls, outcomes = [v / v.std() for _, v, _ in periods], [y for _, _, y in periods]
    apart = [_halves(np.column_stack(r)) for r in zip(white, controls, strict=True)]

    def prediction_error(h):
        total = 0
        for q, y in zip(apart, outcomes, strict=True):
            weights = np.exp(q * (-1 / h**2))
            np.fill_diagonal(weights, 0)
            total += ((y - weights @ y / weights.sum(axis=1)) ** 2).sum()
        return total

    bandwidth = bandwidth or _least(prediction_error, 0.4, 2)
    close, regressors = [], []
    for q, w, v, y in zip(apart, white, controls, outcomes, strict=True):
        weights = _kernel(q / bandwidth**2, order, len(root) + 1)
        density = weights.sum(axis=1)
        kept = (density > 0.5) & (density >= np.quantile(density, trim, method="inverted_cdf"))
        g = (weights @ y / density)[kept]
        close.append(_halves(np.column_stack([g / g.std(), v[kept]])))
        regressors.append(w[kept])

    def density_error(h):
        total = 0
        for q in close:
            n, wide = len(q), np.exp(q * (-0.5 / h**2))
            total += wide.sum() / (2 * n) - 2 * (np.vdot(wide, wide) - n) / (n - 1)
        return total / h**2

    matching_bandwidth = matching_bandwidth or _least(density_error, 0.1, 0.8)
    s = 0
    for q, w in zip(close, regressors, strict=True):
        weights = _kernel(q / matching_bandwidth**2, order, 2)
        s += (w.T * weights.sum(axis=1)) @ w - w.T @ weights @ w
    values, vectors = np.linalg.eigh(s)
    theta = root @ vectors[:, np.abs(values).argmin()]
    return theta / theta[0], (bandwidth, matching_bandwidth)


def _halves(points):
    return cdist(points, points, "sqeuclidean") / 2


def _kernel(q, order, dimensions):
    if order == 2:
        return np.exp(-q)
    laguerre = special.genlaguerre(order // 2 - 1, dimensions / 2)
    return np.exp(-q) * laguerre(q) / laguerre(0)


def _least(criterion, low, high):
    search = optimize.minimize_scalar(
        lambda u: criterion(np.exp(u)), bounds=np.log([low, high]), options={"xatol": 0.01}
    )
    return np.exp(search.x)

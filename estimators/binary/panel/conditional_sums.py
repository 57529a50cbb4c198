"""The compiled recursion behind the conditional logit."""

import math

import numpy as np

from ...core.numerics.compiling import compiled
from ...core.types import Floats, Ints


@compiled
def conditional_moments(
    x: Floats, index: Floats, bounds: Ints, totals: Ints
) -> tuple[float, Floats, Floats]:
    """Weigh each way to place an entity's 1s by exp(its sum of the index), one period at a time.

    Returns the sum over entities of the log total weight, each entity's weighted mean of
    sum_t y_t x_t, and the sum of its covariances. Each step mixes two distributions (this period
    is a 1, or is not), which needs only logs and shares, so nothing overflows at any T.
    """
    k, most = x.shape[1], totals.max()
    log_weight, mean, cov = np.empty(most + 1), np.empty((most + 1, k)), np.empty((most + 1, k, k))
    log_total, means, covs, gap = 0.0, np.empty((len(totals), k)), np.zeros((k, k)), np.empty(k)
    for i, total in enumerate(totals):
        log_weight[:], mean[:], cov[:] = -np.inf, 0.0, 0.0
        log_weight[0] = 0.0
        for t in range(bounds[i], bounds[i + 1]):
            fewest = max(1, total - (bounds[i + 1] - 1 - t))
            for ones in range(min(total, t - bounds[i] + 1), fewest - 1, -1):
                zero, one = log_weight[ones], log_weight[ones - 1] + index[t]
                ratio = math.exp(-abs(one - zero))
                larger, smaller = 1 / (1 + ratio), ratio / (1 + ratio)
                p, q = (larger, smaller) if one > zero else (smaller, larger)
                log_weight[ones] = max(one, zero) + math.log1p(ratio)
                for a in range(k):
                    gap[a] = mean[ones - 1, a] + x[t, a] - mean[ones, a]
                    mean[ones, a] += p * gap[a]
                    for b in range(a + 1):
                        mixed = q * cov[ones, a, b] + p * cov[ones - 1, a, b]
                        cov[ones, a, b] = mixed + p * q * gap[a] * gap[b]
        log_total += log_weight[total]
        for a in range(k):
            means[i, a] = mean[total, a]
            for b in range(k):
                covs[a, b] += cov[total, max(a, b), min(a, b)]
    return log_total, means, covs

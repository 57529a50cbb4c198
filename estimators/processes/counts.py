"""Errors of a Poisson regression: gamma factors with a mean of one, for each cluster and row."""

import numpy as np

from .process import INDEPENDENT, UNITS, Fit, Noise, pair_sum, rounded


def overdispersed(fit: Fit) -> Noise:
    """The factors' variances match the residuals' squares, and their products within clusters."""
    mean, whole = np.exp(fit.index), bool((fit.y % 1 == 0).all())
    root = np.sqrt(mean)
    residuals = (fit.y - mean) / root
    noise = Noise("exp(_index)", ["The fitted mean is right."])

    def factor(name: str, variance: float, by: str = "") -> None:
        noise.settings[name] = rounded(variance, 3)
        noise.outcome += f" * gamma(1 / {name}, {name}{by})"

    total = 1 + (residuals @ residuals - whole * (fit.y / mean).sum()) / mean.sum()
    names = ("shared_variance", "shared_variance2")
    for (way, groups), unit, name in zip(fit.ways.items(), UNITS, names, strict=False):
        observed = pair_sum(groups, residuals) if groups.sizes.max() > 1 else 0
        if observed > 0:
            factor(name, variance := observed / pair_sum(groups, root), f", by={unit}")
            total /= 1 + variance
            noise.assumptions.append(
                f"The rows of each {way} share a gamma factor in their means, with the variance "
                f"{variance:.3g} that the residuals show. They have no other dependence."
            )
        else:
            noise.assumptions.append(f"The residuals show no dependence within each {way}.")
    if not fit.ways:
        noise.assumptions.append(INDEPENDENT)
    if total > 1 or not whole:
        factor("overdispersion", max(total - 1, 1e-6))
    spread = f"variance {noise.settings.get('overdispersion', 0):g} times their squared mean"
    if not whole:
        noise.assumptions.append(
            f"The outcomes are not counts, and are drawn as gamma with {spread}."
        )
        return noise
    noise.outcome = f"poisson({noise.outcome})"
    noise.assumptions.append(
        f"Counts are negative binomial, with an excess {spread}, as estimated from the residuals."
        if total > 1
        else "Counts are Poisson, since the residuals show no overdispersion."
    )
    return noise

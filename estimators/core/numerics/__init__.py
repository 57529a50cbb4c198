"""Mathematics on arrays: algebra, distributions, quadrature, kernels and derivatives.

Nothing here knows a formula or an estimator.
"""

"""Linear panels with an unobserved effect and strictly exogenous regressors.

A lagged outcome belongs in the family `dynamic`.
"""

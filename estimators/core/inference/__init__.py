"""How sure an estimate is: covariances, tests, two-step corrections and resampling.

These work on arrays and maxima, before there is a result.
"""

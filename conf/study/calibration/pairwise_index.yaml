# Calibration of maximum rank correlation, exact and smoothed, and of smoothed maximum score
defaults:
  - /dgp: multiplicative_selection
  - /estimator@estimators.exact: maximum_rank_correlation
  - /estimator@estimators.smoothed: maximum_rank_correlation
  - /estimator@estimators.score: smoothed_maximum_score
dgp: {n: 1500}
estimators:
  smoothed: {smoothed: true}
targets: {a: a}
notes:
  - >-
    The estimate is a ratio of two coefficients, which is skewed in finite samples. That gives all
    three estimators a like bias, near a tenth of the sd.

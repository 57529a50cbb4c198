# Smoothed maximum score along its bandwidth, with skewed and heteroskedastic errors
title: The bandwidth of smoothed maximum score
description: >-
  The width is the bandwidth times n^(-1/4) times the index's spread; the default is 2. Every
  bandwidth sees the same samples. With the coefficient of x fixed at 1, that of z is 1 and the
  intercept is 0.
defaults:
  - /dgp: binary_choice
  - /estimator@estimators.score: smoothed_maximum_score
dgp: {n: 1000, gamma: 1, errors: skewed, heteroskedasticity: 0.5}
estimators:
  score: {formula: y ~ x + z}
sweep:
  estimators.score.bandwidth: [0.5, 1, 1.5, 2, 3, 4]
reps: 500
measure: rmse
parameter: Intercept
table:
  measures: [bias, sd, rmse, coverage]

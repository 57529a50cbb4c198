# The special-regressor estimator along its kernel's bandwidth, with a skewed regressor
title: The bandwidth of Lewbel's kernel density
description: >-
  The bandwidth is in standard deviations of the special regressor's residual; the default here is
  0.1. Every bandwidth sees the same samples. The coefficient of x is 1.
defaults:
  - /dgp: special_regressor_panel
  - /estimator@estimators.kernel: special_regressor_binary
dgp: {n: 1000, shape: skewed}
estimators:
  kernel: {density: kernel, cov: none}
sweep:
  estimators.kernel.bandwidth: [0.003, 0.01, 0.03, 0.1, 0.2, 0.4, 0.8]
reps: 500
measure: rmse
parameter: x
table:
  measures: [bias, median_bias, sd, rmse]

# Semykina and Wooldridge's matching estimator along its regression bandwidth
title: The bandwidth of Semykina and Wooldridge's kernel regression
description: >-
  The bandwidth is in standard deviations of the whitened regressors; cross-validation chooses about
  0.8 here. The matching bandwidth stays at 0.3, near its own cross-validated value. Every bandwidth
  sees the same samples. The coefficient of x1 is fixed at 1, and that of x2 is 0.6.
defaults:
  - /dgp: selection_probit_panel
  - /estimator@estimators.matching: semiparametric_binary_selection
estimators:
  matching: {matching_bandwidth: 0.3}
targets: {x2: x2}
sweep:
  estimators.matching.bandwidth: [0.3, 0.5, 0.8, 1.2, 2, 4]
reps: 400
measure: rmse
parameter: x2
table:
  measures: [bias, sd, rmse, coverage]

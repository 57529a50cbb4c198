# Pairwise-differencing GMM along its bandwidth, beside the chosen bandwidth and no weights
title: The bandwidth of Jochmans's estimator
description: >-
  The paper's cross-section with rho = 0.5, a probit first stage and x as the instrument. The kernel's
  width is the bandwidth times n^(-1/7) standard deviations of the index. Every bandwidth sees the
  same samples. The coefficient of x is 1.
defaults:
  - /dgp: multiplicative_selection
  - /estimator@estimators.gmm: pairwise_gmm
dgp: {n: 1000}
estimators:
  gmm: {phi: exponential, first_stage: probit}
sweep:
  estimators.gmm.bandwidth: [0.25, 0.5, 1, 1.5, 2.5, 4, auto, naive]
reps: 500
measure: rmse
parameter: x
table:
  measures: [bias, sd, rmse, coverage]

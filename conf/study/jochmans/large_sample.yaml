# The public estimator's bias vanishes as the sample grows, while the naive estimator's stays
title: Pairwise differencing against the naive estimator
description: The paper's cross-section with rho = 0.5, and its linear counterpart.
defaults:
  - /dgp: multiplicative_selection
  - /estimator@estimators.pairwise: pairwise_gmm
  - /estimator@estimators.naive: pairwise_gmm
estimators:
  pairwise: {first_stage: probit}
  naive: {bandwidth: naive}
sweep:
  - {dgp.outcome: linear, dgp.n: [500, 10000]}
  - dgp.outcome: poisson
    dgp.n: [500, 10000]
    estimators.pairwise.phi: exponential
    estimators.naive.phi: exponential
reps: 300
table:
  measures: [bias, sd, coverage]

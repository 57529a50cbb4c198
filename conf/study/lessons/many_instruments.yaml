# Too many instruments shrink two-step GMM's standard errors and silence Hansen's test
title: Too many instruments
lesson:
  question: Every earlier level is a valid instrument. Is it wise to use them all?
  prediction: >-
    They number T (T - 1) / 2, so 78 at T = 13, for only 100 entities. The second step's weight is
    then so noisy that the uncorrected errors are far too small, and Hansen's test almost never
    rejects. Windmeijer's correction restores most of the coverage. Collapsing, which leaves T - 1
    instruments, also removes most of the bias.
  explore: >-
    Set dgp.ma=0.3, which makes the instruments invalid. At T = 13 Hansen's test notices only if they
    are collapsed.
dgp: {_target_: microcarlo.dgp.DynamicPanel, n: 100, gamma: 0.5}
defaults:
  - /estimator@estimators.uncorrected: arellano_bond
  - /estimator@estimators.windmeijer: arellano_bond
  - /estimator@estimators.collapsed: arellano_bond
estimators:
  uncorrected: {cov: classical, ar_orders: []}
  windmeijer: {ar_orders: []}
  collapsed: {collapse: true, ar_orders: []}
sweep:
  dgp.t: [4, 7, 10, 13]
reps: 400
targets: {gamma: lag(y)}
measure: coverage
parameter: gamma
table: {measures: [bias, coverage, rejection_rate]}

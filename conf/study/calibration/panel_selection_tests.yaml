# Calibration of the pooled probit with entity means, and of the three tests for selection
defaults:
  - /estimator@estimators.pooled: correlated_effects_probit
  - /estimator@estimators.two_step: two_step_selection_probit
  - _self_
dgp: {_target_: microcarlo.dgp.SelectionProbitPanel, n: 2500, rho: 0}
estimators:
  pooled: {selection: d ~ x1 + x2 + x3}
targets: {x1: x1, x2: x2}

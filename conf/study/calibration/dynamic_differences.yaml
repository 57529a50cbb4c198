# Calibration of the dynamic panel estimators that work in differences
dgp: {_target_: microcarlo.dgp.DynamicPanel, n: 2000, t: 4, gamma: 0.3, beta: 1, x_effect: 0.3}
defaults:
  - /estimator@estimators.anderson_hsiao: anderson_hsiao
  - /estimator@estimators.anderson_hsiao_difference: anderson_hsiao
  - /estimator@estimators.one_step: arellano_bond
  - /estimator@estimators.two_step: arellano_bond
estimators:
  anderson_hsiao: {formula: y ~ lag(y) + x}
  anderson_hsiao_difference: {formula: y ~ lag(y) + x, instrument: difference, effects: twoway}
  one_step: {formula: y ~ lag(y) + x, steps: 1, cov: classical, transform: orthogonal, ar_orders: [2]}
  two_step:
    formula: y ~ lag(y) + x
    effects: twoway
    ar_orders: [2]
    restrictions: [lag(y) = 0.3, x = 1]

# Calibration of dynamic panel GMM with an endogenous regressor
dgp:
  {_target_: microcarlo.dgp.DynamicPanel, n: 4000, t: 4, gamma: 0.3, beta: 1, endogeneity: 0.5, x_persistence: 0.7}
defaults:
  - /estimator@estimators.arellano_bond: arellano_bond
  - /estimator@estimators.system: system_gmm
estimators:
  arellano_bond: {formula: y ~ lag(y) + x, endogenous: [x], collapse: true, max_lag: 3, ar_orders: [2]}
  system: {formula: y ~ lag(y) + x, endogenous: [x], collapse: true, max_lag: 3, ar_orders: [2]}

# Calibration of maximum likelihood for the dynamic panel
dgp: {_target_: microcarlo.dgp.DynamicPanel, n: 500, t: 4, gamma: 0.3, beta: 1}
defaults:
  - /estimator@estimators.full: dynamic_panel_ml
  - /estimator@estimators.conditional: dynamic_panel_ml
estimators:
  full: {formula: y ~ lag(y) + x, initial: [x]}
  conditional: {formula: y ~ lag(y) + x, initial: [x], likelihood: conditional}

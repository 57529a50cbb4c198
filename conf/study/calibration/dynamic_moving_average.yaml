# Calibration of Arellano and Bond's tests of first- and third-order serial correlation
dgp: {_target_: microcarlo.dgp.DynamicPanel, n: 1000, t: 5, gamma: 0.3, beta: 1, ma: 1}
defaults:
  - /estimator@estimators.arellano_bond: arellano_bond
estimators:
  arellano_bond:
    formula: y ~ lag(y) + x
    endogenous: [lag(y)]
    exogenous: [x]
    collapse: true
    max_lag: 3
    ar_orders: [1, 3]
    weight: identity  # leaves out Sargan's test, whose null of white noise is false here

# Calibration of Arellano and Bond's tests of first- and third-order serial correlation
notes:
  - >-
    With ma = 1 the differenced errors are uncorrelated at lags 1 and 3. The identity weight leaves
    out Sargan's test, whose null of white noise is false here.
  - >-
    With a lagged outcome, as in `dynamic_first_order`, the first-order test rejects far too seldom.
    The cause is the method: Arellano and Bond's variance takes the earlier regressors to be
    uncorrelated with the present differenced error, and a moving average breaks that.
dgp: {_target_: microcarlo.dgp.DynamicPanel, n: 500, t: 5, gamma: 0, beta: 1, ma: 1}
defaults:
  - /estimator@estimators.static: arellano_bond
  - /estimator@estimators.dynamic: arellano_bond
  - /estimator@estimators.dynamic_first_order: arellano_bond
estimators:
  static:
    {formula: y ~ x, exogenous: [x], collapse: true, max_lag: 2, weight: identity, ar_orders: [1]}
  dynamic: &dynamic
    formula: y ~ lag(y) + x
    endogenous: [lag(y)]
    exogenous: [x]
    collapse: true
    max_lag: 3
    weight: identity
    ar_orders: [3]
  dynamic_first_order: {<<: *dynamic, ar_orders: [1]}

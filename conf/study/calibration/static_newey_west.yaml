# Calibration of Newey-West errors, in one series whose regressor and error are moving averages
dgp:
  levels: {t: 500}
  equations:
    _a: normal()
    _e: normal()
    x: _a + 0.5 * lag(_a)
    y: 1 + x + _e + 0.5 * lag(_e)
  truth: {Intercept: 1, x: 1}
estimators:
  ols: {_target_: ols, formula: y ~ x, cov: newey_west}

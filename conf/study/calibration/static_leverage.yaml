# Calibration of White's errors and the wild bootstrap by row, with heteroskedasticity
dgp:
  rows: 300
  equations:
    z: normal()
    _v: normal()
    x: z + _v
    y: 1 + x + exp(0.3 * z) * normal()
    w: y + 0.5 * _v
  truth: {Intercept: 1, x: 1}
estimators:
  hc0: {_target_: ols, formula: y ~ x, cov: hc0}
  hc1: {_target_: ols, formula: y ~ x, cov: hc1}
  hc2: {_target_: ols, formula: y ~ x, cov: hc2}
  hc3: {_target_: ols, formula: y ~ x, cov: hc3}
  two_stage_hc3:
    {_target_: two_stage_least_squares, formula: w ~ x, endogenous: [x], instruments: [z], cov: hc3}
  wild: {_target_: wild_bootstrap, draws: 199, estimator: {_target_: ols, formula: y ~ x}}
vars: {false_nulls: [first_stage, wu_hausman]}
notes: >-
  Instrumental variables are biased in a sample of 300, whatever their errors. Least squares is
  unbiased here, so its -0.05 on the same draws is chance, which adds to that bias.

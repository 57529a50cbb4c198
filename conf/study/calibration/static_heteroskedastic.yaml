# Calibration of weights and of White's errors
dgp:
  {_target_: microcarlo.dgp.StaticPanel, n: 1000, t: 1, sigma_u: 0, strength: 1, heteroskedasticity: 0.3}
estimators:
  ols:
    {_target_: microcarlo.estimators.OLS, formula: y ~ x, cov: robust}
  weighted:
    {_target_: microcarlo.estimators.OLS, formula: y ~ x, weights: precision}
  two_stage:
    _target_: microcarlo.estimators.TwoStageLeastSquares
    formula: y ~ x
    endogenous: [x]
    instruments: [z1, z2]
    cov: robust
vars: {false_nulls: [first_stage]}

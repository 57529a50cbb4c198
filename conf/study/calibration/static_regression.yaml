# Calibration of OLS and two-stage least squares with classical errors
dgp: {_target_: microcarlo.dgp.StaticPanel, n: 400, t: 1, sigma_u: 0, strength: 1}
estimators:
  ols: ols
  two_stage: two_stage_least_squares
vars: {false_nulls: [first_stage]}

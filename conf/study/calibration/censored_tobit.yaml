# Calibration of Tobit under each covariance, in two steps, and of truncated regression
dgp: {_target_: microcarlo.dgp.CensoredRegression, n: 2000}
estimators:
  tobit: tobit
  tobit_opg: {_target_: microcarlo.estimators.Tobit, formula: y ~ x, cov: opg}
  tobit_robust: {_target_: microcarlo.estimators.Tobit, formula: y ~ x, cov: robust}
  two_step: tobit_two_step
  truncated: truncated_regression

# Calibration of system OLS and SUR, with correlated errors
dgp: {_target_: microcarlo.dgp.RegressionSystem, n: 400}
estimators:
  system_ols: system_ols
  sur: sur
  sur_robust:
    {_target_: microcarlo.estimators.SUR, formula: y1 ~ x1; y2 ~ x2, cov: robust}
vars: {false_nulls: [independence]}

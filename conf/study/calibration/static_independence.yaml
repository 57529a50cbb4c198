# Size of the test that the errors of different equations are uncorrelated
dgp: {_target_: microcarlo.dgp.RegressionSystem, n: 400, rho: 0}
estimators:
  system_ols: system_ols

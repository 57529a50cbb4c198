# Calibration of Poisson regression and its test of dispersion
dgp: {_target_: microcarlo.dgp.Counts, n: 500}
estimators:
  poisson: poisson
  poisson_robust: {_target_: microcarlo.estimators.Poisson, formula: y ~ x, cov: robust}

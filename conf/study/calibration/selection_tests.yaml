# Calibration of the tests for sample selection
dgp: {_target_: microcarlo.dgp.SampleSelection, n: 2000, rho: 0}
estimators:
  heckman: heckman
  heckman_robust:
    {_target_: microcarlo.estimators.Heckman, formula: y ~ x, selection: s ~ x + z, cov: robust}
  heckman_ml: heckman_ml
  tobit_selection: tobit_selection
  tobit_selection_ml: tobit_selection_ml

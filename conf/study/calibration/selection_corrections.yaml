# Calibration of the corrections for sample selection
dgp: {_target_: microcarlo.dgp.SampleSelection, n: 2000, rho: 0.7}
estimators:
  heckman: heckman
  heckman_robust:
    {_target_: microcarlo.estimators.Heckman, formula: y ~ x, selection: s ~ x + z, cov: robust}
  heckman_ml: heckman_ml
  tobit_selection: tobit_selection
  tobit_selection_ml: tobit_selection_ml
vars: {false_nulls: [selection]}
notes:
  - >-
    The first step's correction matters only where rho is not zero, so the rate of `selection`
    here is its power. Its size is in selection_tests.

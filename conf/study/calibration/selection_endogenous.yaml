# Calibration of Heckman's correction with an endogenous regressor
dgp: {_target_: microcarlo.dgp.SampleSelection, n: 2000, rho: 0.7, endogeneity: 0.5}
estimators:
  classical: &heckman
    _target_: microcarlo.estimators.Heckman
    formula: y ~ x + w
    selection: s ~ x + z + q
    endogenous: [w]
    instruments: [q]
  robust: {<<: *heckman, cov: robust}
vars: {false_nulls: [selection]}
notes:
  - >-
    The first step's correction matters only where rho is not zero, so the rate of `selection`
    here is its power. Its size is in selection_tests.

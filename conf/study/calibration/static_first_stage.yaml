# Size of the first-stage F test, with an irrelevant instrument
dgp: {_target_: microcarlo.dgp.StaticPanel, n: 400, t: 1, sigma_u: 0, strength: 0}
estimators:
  classical:
    _target_: microcarlo.estimators.TwoStageLeastSquares
    formula: y ~ x
    endogenous: [x]
    instruments: [z1]
  robust:
    _target_: microcarlo.estimators.TwoStageLeastSquares
    formula: y ~ x
    endogenous: [x]
    instruments: [z1]
    cov: robust
targets: {none: none}  # the coefficients are not identified, so only the tests are recorded

# Calibration of two-stage least squares with an endogenous regressor
dgp:
  {_target_: microcarlo.dgp.StaticPanel, n: 300, strength: 1, endogeneity: 0.5, correlation: 0.5}
estimators:
  two_stage:
    _target_: microcarlo.estimators.TwoStageLeastSquares
    formula: y ~ x
    endogenous: [x]
    instruments: [z1, z2]
    cluster: id
vars: {false_nulls: [first_stage, wu_hausman]}

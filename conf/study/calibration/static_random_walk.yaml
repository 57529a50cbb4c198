# Calibration of first differences with classical errors, where the error is a random walk
dgp: {_target_: microcarlo.dgp.StaticPanel, n: 100, t: 4, correlation: 0.8, serial: 1, trend: 0.5}
estimators:
  differences:
    _target_: microcarlo.estimators.FirstDifference
    formula: y ~ x
    entity: id
    time: t
    trend: true

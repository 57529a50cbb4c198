# Calibration of the pooled probit and its tests, in a panel with no individual effect
dgp: {_target_: microcarlo.dgp.BinaryPanel, n: 500, beta: 0.5, sigma: 0}
estimators:
  pooled_probit: {_target_: microcarlo.estimators.PooledProbit, formula: y ~ x, entity: id, time: t, effects: mundlak}

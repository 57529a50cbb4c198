# Calibration of the pooled logit and its tests, in a panel with no individual effect
dgp: {_target_: microcarlo.dgp.BinaryPanel, n: 500, beta: 0.5, sigma: 0, errors: logistic}
estimators:
  pooled_logit: {_target_: microcarlo.estimators.PooledLogit, formula: y ~ x, entity: id, time: t, effects: chamberlain}

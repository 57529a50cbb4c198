# Calibration of the logit and its three tests
dgp: {_target_: microcarlo.dgp.BinaryChoice, n: 1000, intercept: 0.3, beta: 0.5, errors: logistic}
estimators:
  logit: {_target_: microcarlo.estimators.Logit, formula: y ~ x + z, hypothesis: z}

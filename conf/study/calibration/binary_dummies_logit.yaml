# Calibration of the logit with entity dummies, which needs many more periods than entities
dgp: {_target_: microcarlo.dgp.BinaryPanel, n: 5, t: 400, beta: 0.5, xi: 1, sigma: 0.5, errors: logistic}
estimators:
  fixed_effects_logit: fixed_effects_logit

# Calibration of the conditional logit, with effects that are correlated with the regressor
dgp: {_target_: microcarlo.dgp.BinaryPanel, n: 500, beta: 0.5, xi: 1, errors: logistic}
estimators:
  conditional_logit: conditional_logit

# Calibration of the ordered logit
dgp: {_target_: microcarlo.dgp.OrderedChoice, n: 1000, errors: logistic}
estimators:
  ordered_logit: ordered_logit

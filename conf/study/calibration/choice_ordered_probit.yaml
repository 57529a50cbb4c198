# Calibration of the ordered probit
dgp: {_target_: microcarlo.dgp.OrderedChoice, n: 1000}
estimators:
  ordered_probit: ordered_probit

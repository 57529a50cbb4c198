# Calibration of the logit for grouped data
dgp: {_target_: microcarlo.dgp.GroupedBinaryChoice, n: 10, trials: 300, link: logit}
estimators:
  grouped_logit: grouped_logit
  minimum_chi_square: minimum_chi_square

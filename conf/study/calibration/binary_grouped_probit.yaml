# Calibration of the probit for grouped data
dgp: {_target_: microcarlo.dgp.GroupedBinaryChoice, n: 10, trials: 300, beta: 0.5}
estimators:
  grouped_probit: grouped_probit
  minimum_chi_square: {_target_: microcarlo.estimators.MinimumChiSquare, formula: y ~ x, trials: trials, link: probit}

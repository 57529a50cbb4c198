# Calibration of the multinomial probit
defaults:
  - /estimator@estimators.multinomial_probit: multinomial_probit
dgp: {_target_: microcarlo.dgp.TravelChoice, n: 2000, errors: normal, correlation: 0.3}
estimators:
  multinomial_probit: {base: car, draws: 8}

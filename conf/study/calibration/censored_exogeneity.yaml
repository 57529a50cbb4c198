# Calibration of the tests of exogeneity in a Tobit
dgp: {_target_: microcarlo.dgp.EndogenousCensored, n: 1000, rho: 0}
estimators:
  smith_blundell: smith_blundell
  joint: endogenous_tobit

# Calibration of Tobit with an endogenous regressor
dgp: {_target_: microcarlo.dgp.EndogenousCensored, n: 1000, rho: 0.7}
estimators:
  smith_blundell: smith_blundell
  joint: endogenous_tobit
vars: {false_nulls: [exogeneity]}
notes:
  - >-
    The first step's correction matters only where rho is not zero, so the rate of `exogeneity`
    here is its power. Its size is in censored_exogeneity.

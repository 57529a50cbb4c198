# Calibration of the recursive bivariate probit and its average treatment effect
dgp: {_target_: microcarlo.dgp.SelectionProbitPanel, n: 500, rho: 0, treatment: 0.5}
estimators:
  bivariate: bivariate_probit
targets: {d: d, ratio: x2 / x1, rho: rho, ate: treatment_effects(ate)}

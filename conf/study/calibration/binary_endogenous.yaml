# Calibration of the probit with a regressor that may be endogenous
dgp: {_target_: microcarlo.dgp.EndogenousBinaryChoice, n: 2000}
estimators:
  rivers_vuong: rivers_vuong
  endogenous_probit: endogenous_probit
sweep:
  dgp.rho: [0, 0.5]
targets: {Intercept: Intercept, x: x, w: w, rho: rho, ape: population_effects(x)}
notes:
  - >-
    The correction for the first stage matters only where rho is not zero. There the null of
    `exogeneity` is false, so its rate at rho = 0.5 is power.

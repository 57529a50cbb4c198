# Calibration of the probit's tests of exogeneity
dgp: {_target_: microcarlo.dgp.EndogenousBinaryChoice, n: 2000, rho: 0}
estimators:
  rivers_vuong: rivers_vuong
  endogenous_probit: endogenous_probit
targets: {Intercept: Intercept, x: x, w: w, rho: rho, ape: population_effects(x)}

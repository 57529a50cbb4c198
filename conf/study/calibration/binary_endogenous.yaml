# Calibration of the probit with a regressor that is endogenous
dgp: {_target_: microcarlo.dgp.EndogenousBinaryChoice, n: 2000}
estimators:
  rivers_vuong: rivers_vuong
  endogenous_probit: endogenous_probit
targets: {Intercept: Intercept, x: x, w: w, rho: rho, ape: population_effects(x)}
vars: {false_nulls: [exogeneity]}

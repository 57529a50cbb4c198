# Calibration of the random-effects probit, with and without Mundlak's terms
dgp: {_target_: microcarlo.dgp.BinaryPanel, n: 400, beta: 0.5}
estimators:
  random_effects_probit: random_effects_probit
  correlated_random_effects_probit: correlated_random_effects_probit
targets: {Intercept: Intercept, x: x, mean(x): mean(x), sigma_u: sigma_u, ape: population_effects(x)}

# Calibration of the probit, its partial effects and its three tests
dgp: {_target_: microcarlo.dgp.BinaryChoice, n: 2000, intercept: 0.3, beta: 0.5}
estimators:
  probit: {_target_: microcarlo.estimators.Probit, formula: y ~ x + z, hypothesis: z}
  probit_robust: {_target_: microcarlo.estimators.Probit, formula: y ~ x + z, hypothesis: z, cov: robust}
  probit_opg: {_target_: microcarlo.estimators.Probit, formula: y ~ x + z, hypothesis: z, cov: opg}
targets: {Intercept: Intercept, x: x, ape: population_effects(x)}

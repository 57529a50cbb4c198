# Calibration of the linear probability model, where uniform errors make the probability linear
dgp: {_target_: microcarlo.dgp.BinaryChoice, n: 500, intercept: 0.3, beta: 0.3, errors: uniform}
estimators:
  linear_probability: linear_probability
  weighted: {_target_: microcarlo.estimators.LinearProbability, formula: y ~ x, weighted: true}
targets: {ape: marginal_effects(x)}

# Calibration of random-effects estimators and tests, with classical errors
dgp: {_target_: microcarlo.dgp.StaticPanel, n: 400, t: 3}
estimators:
  between: between
  random_effects: random_effects
  maximum_likelihood: random_effects_ml
  mundlak: mundlak
  hausman: hausman
  hausman_regression:
    _target_: microcarlo.estimators.Hausman
    formula: y ~ x
    entity: id
    time: t
    method: regression

# Calibration of pooled and random-effects Tobit, and of their tests for correlated effects
dgp: {_target_: microcarlo.dgp.CensoredPanel, n: 400, t: 3, intercept: 0.5}
estimators:
  pooled: pooled_tobit
  pooled_mundlak:
    {_target_: microcarlo.estimators.PooledTobit, formula: y ~ x, entity: id, effects: mundlak}
  random_effects: random_effects_tobit
  correlated: correlated_random_effects_tobit

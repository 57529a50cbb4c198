# Calibration of the large-effects estimator with a covariate
dgp: {_target_: microcarlo.dgp.DynamicProbitPanel, n: 20000, beta: 0.5, effects: "U(-10,10)"}
estimators:
  large_effects:
    {_target_: microcarlo.estimators.LargeEffectsProbit, formula: y ~ lag(y) + x, entity: id, time: t}

# Calibration of the dynamic random-effects Tobit
dgp: {_target_: microcarlo.dgp.CensoredPanel, n: 400, t: 4, gamma: 0.4}
estimators:
  dynamic: dynamic_random_effects_tobit

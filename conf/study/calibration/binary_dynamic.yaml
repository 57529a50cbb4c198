# Calibration of the dynamic random-effects probit
dgp: {_target_: microcarlo.dgp.DynamicBinaryPanel, n: 500, t: 5}
estimators:
  dynamic_random_effects_probit: dynamic_random_effects_probit

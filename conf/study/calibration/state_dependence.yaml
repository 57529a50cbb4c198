# Calibration of the dynamic panel probit estimators
dgp: {_target_: microcarlo.dgp.DynamicProbitPanel, n: 5000, t: 3, effects: "N(0,49)"}
estimators:
  large_effects: large_effects_probit
  heckman: heckman_dynamic_probit

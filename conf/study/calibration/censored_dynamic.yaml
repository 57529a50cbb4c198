# Calibration of the dynamic random-effects Tobit
dgp: {_target_: microcarlo.dgp.CensoredPanel, n: 400, t: 4, gamma: 0.4}
estimators:
  dynamic: dynamic_random_effects_tobit
notes:
  - >-
    The bias of `sigma_u`, a tenth of its sd, is the method's: maximum likelihood makes no
    allowance for the three entity-level coefficients. The tests check the likelihood against
    integration on a fine grid.

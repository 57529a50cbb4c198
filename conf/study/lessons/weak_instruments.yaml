# Lagged levels become weak instruments as a dynamic panel nears a unit root
title: Weak instruments
lesson:
  question: What happens to Arellano and Bond's estimator when the outcome is very persistent?
  prediction: >-
    Near a random walk, a level says almost nothing about the next change: the first stage's slope
    goes to zero (Blundell and Bond 1998). The estimate then falls far below the truth, and its
    intervals miss. System GMM adds the equations in levels, and stays much closer, though its
    intervals also cover too rarely.
  explore: >-
    Set dgp.sigma_u=3. Larger effects swamp the levels, so the instruments weaken sooner, and system
    GMM becomes biased upwards.
dgp: {_target_: microcarlo.dgp.DynamicPanel, n: 200, t: 4}
defaults:
  - /estimator@estimators.arellano_bond: arellano_bond
  - /estimator@estimators.system_gmm: system_gmm
estimators:
  arellano_bond: {ar_orders: []}
  system_gmm: {ar_orders: []}
  first_stage:
    _target_: microcarlo.estimators.OLS
    formula: I(lag(y) - lag(y, 2)) ~ 0 + lag(y, 2)
    entity: id
    time: t
sweep:
  dgp.gamma: [0.3, 0.5, 0.7, 0.8, 0.9, 0.95]
reps: 300
targets:
  gamma: lag(y)
  slope: lag(y, 2)
measure: median_bias
parameter: gamma
table: {measures: [mean, median_bias, sd, coverage]}
theory:
  - estimator: first_stage
    parameter: slope
    measure: mean
    value: >-
      (dgp.gamma - 1) / (1 + (dgp.sigma_u / dgp.sigma_e)**2 * (1 + dgp.gamma) / (1 - dgp.gamma))
    where: {dgp.start: stationary, dgp.beta: null, dgp.ma: 0}

# Which dynamic panel estimators depend on how the process started
title: Initial conditions
lesson:
  question: In a short dynamic panel, does it matter how the first observation came about?
  prediction: >-
    The first observation is start_effect times the individual effect, plus noise. Random effects
    takes it to be unrelated to the effect, and is consistent only at 0 (Sun 2004, remark 17). System
    GMM needs each entity to start around its long-run mean, at 1 / (1 - gamma) = 2. Arellano and Bond
    assume nothing about the start, and maximum likelihood models it, so both are consistent
    throughout, though lagged levels are weak instruments between 0.5 and 1.
  explore: Set dgp.gamma=0, and system GMM's one good point moves from 2 to 1.
dgp: {_target_: microcarlo.dgp.DynamicPanel, n: 500, t: 4, gamma: 0.5, start: correlated}
defaults:
  - /estimator@estimators.arellano_bond: arellano_bond
  - /estimator@estimators.system_gmm: system_gmm
estimators:
  random_effects:
    {_target_: microcarlo.estimators.RandomEffectsML, formula: y ~ lag(y), entity: id, time: t}
  system_gmm: {ar_orders: []}
  arellano_bond: {ar_orders: []}
  maximum_likelihood: dynamic_panel_ml
sweep:
  dgp.start_effect: [0, 0.5, 1, 1.5, 2, 2.5, 3]
reps: 150
targets: {gamma: lag(y)}
measure: bias
parameter: gamma
table: {measures: [bias, sd]}
theory:
  - {estimator: maximum_likelihood, parameter: gamma, measure: bias, value: "0", where: {dgp.ma: 0}}
  - estimator: random_effects
    parameter: gamma
    measure: bias
    value: "0"
    where: {dgp.start_effect: 0, dgp.start: correlated, dgp.ma: 0}

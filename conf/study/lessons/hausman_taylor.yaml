# A regressor that is constant over time and correlated with the effect needs an instrument
title: Hausman and Taylor's estimator
lesson:
  question: >-
    Schooling (s) is correlated with ability and never changes, so fixed effects absorb it. Can
    its return be estimated without an outside instrument?
  prediction: >-
    Pooled OLS and random effects are biased. The entity mean of a regressor that changes over time
    and is unrelated to ability can instrument schooling. That removes the bias, at the price of a
    larger spread.
  explore: Set estimators.hausman_taylor.endogenous=[s], and see the bias return when x is wrongly trusted.
dgp: {_target_: microcarlo.dgp.StaticPanel, n: 500, t: 3, gamma: 1}
estimators:
  pooled: {_target_: microcarlo.estimators.OLS, formula: y ~ x + w + f + s, cluster: id}
  random_effects: {_target_: microcarlo.estimators.RandomEffects, formula: y ~ x + w + f + s, entity: id}
  hausman_taylor:
    _target_: microcarlo.estimators.HausmanTaylor
    formula: y ~ x + w + f + s
    entity: id
    endogenous: [x, s]
sweep:
  dgp.correlation: [0, 0.3, 0.6, 0.9]
reps: 600
targets: {s: s}
measure: bias
parameter: s
table: {measures: [bias, sd, rmse, coverage]}
theory:
  # The coefficient of s in the projection of the effect on x, w, f and s.
  - {estimator: pooled, parameter: s, measure: bias, value: dgp.correlation * dgp.sigma_u / 4}
  - {estimator: hausman_taylor, parameter: s, measure: bias, value: "0"}

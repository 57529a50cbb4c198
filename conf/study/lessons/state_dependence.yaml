# Persistence from past outcomes, or from lasting differences between people
title: True and spurious state dependence
lesson:
  question: >-
    People who had y = 1 last period tend to have it again. Did the past outcome cause that (gamma
    is not zero), or do the same people simply have a high propensity throughout?
  prediction: >-
    A pooled probit credits the lasting differences to the lag. It finds strong state dependence
    where gamma is zero, and overstates it elsewhere. A random-effects probit that conditions on
    the first outcome tells the two apart, and is consistent for gamma.
  explore: >-
    Set dgp.serial=0.4. Serially correlated errors are a third source of persistence, which the
    random-effects probit mistakes for state dependence too.
dgp: {_target_: microcarlo.dgp.DynamicBinaryPanel, n: 300}
estimators:
  pooled: {_target_: microcarlo.estimators.PooledProbit, formula: y ~ lag(y) + x, entity: id, time: t}
  random_effects: dynamic_random_effects_probit
sweep:
  dgp.gamma: [0, 0.5]
reps: 50
targets: {gamma: lag(y)}
measure: mean
parameter: gamma
table: {measures: [mean, sd, coverage, power]}
theory:
  - {estimator: random_effects, parameter: gamma, measure: mean, value: dgp.gamma}

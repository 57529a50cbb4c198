# The within estimator's bias with a lagged outcome, against Nickell's formula
title: Nickell's bias
lesson:
  question: How far is the within estimator of a lagged outcome's coefficient from the truth?
  prediction: >-
    Demeaning puts every period's error into the lagged outcome, so the estimate is too low, by
    about (1 + gamma) / T. Equation 3.28 of Sun (2004) gives the exact amount, where T counts the
    periods after the first observation. Arellano and Bond's estimator all but removes it.
  explore: Set dgp.n=1000. The within estimates grow more precise, and their bias stays as it is.
dgp: {_target_: microcarlo.dgp.DynamicPanel, n: 200, gamma: 0.5}
defaults:
  - /estimator@estimators.within: within
  - /estimator@estimators.arellano_bond: arellano_bond
estimators:
  within: {formula: y ~ lag(y), time: t, cluster: id}
  arellano_bond: {collapse: true, ar_orders: []}
sweep:
  dgp.t: [3, 5, 10, 20]
reps: 500
measure: bias
parameter: lag(y)
targets: {lag(y): lag(y)}
table: {measures: [bias, sd, coverage]}
theory:
  - estimator: within
    parameter: lag(y)
    measure: bias
    value: microcarlo.estimators.nickell_bias(dgp.gamma, dgp.t)
    where: {dgp.start: stationary, dgp.beta: null, dgp.ma: 0}

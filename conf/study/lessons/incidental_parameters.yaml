# Entity dummies bias a panel logit; conditioning does not
title: Incidental parameters
lesson:
  question: >-
    A dummy for each entity removes fixed effects from a linear model. Does it work in a logit?
  prediction: >-
    No. Each dummy is estimated from a few periods, and its error passes into the slope. With two
    periods the estimate tends to twice the truth, and the bias falls roughly as 1/T. The
    conditional logit never estimates the effects, and is consistent for any T.
  explore: Set dgp.n=4000. The bias of the dummies stays, and their intervals cover even less.
dgp:
  n: 1000
  t: 4
  intercept: 0
  beta: 0.5
  xi: 1
  sigma: 1
  errors: logistic
  levels: {id: n, t: t}
  equations:
    x: normal()
    _effect: xi * mean(x, by=id) + normal(0, sigma, by=id)
    _e: >-
      case(errors, normal=normal(), logistic=logistic(), cauchy=t(1),
      uniform=uniform(-sqrt(3), sqrt(3)), skewed=exponential() - log(2))
    y: intercept + beta * x + _effect + _e > 0
  truth: {Intercept: intercept, x: beta}
about:
  labels:
    dgp.n: entities
    dgp.t: periods
    dgp.intercept: intercept
    dgp.beta: coefficient of x
    dgp.xi: coefficient of mean x
    dgp.sigma: s.d. of the entity effect
    dgp.errors: error distribution
estimators:
  dummies: fixed_effects_logit
  conditional: conditional_logit
sweep:
  dgp.t: [2, 3, 4, 6, 10]
reps: 150
measure: bias
parameter: x
table: {measures: [mean, bias, sd, coverage]}
theory:
  - {estimator: dummies, parameter: x, measure: bias, value: dgp.beta, where: {dgp.t: 2}}
  - {estimator: conditional, parameter: x, measure: bias, value: "0"}

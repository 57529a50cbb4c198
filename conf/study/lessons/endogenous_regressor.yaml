# A probit with an endogenous regressor, and two ways to correct it
title: An endogenous regressor in a probit
lesson:
  question: >-
    The regressor x shares part of its first-stage error with the probit's error. How wrong is the
    plain probit, and do instruments repair it?
  prediction: >-
    Let V be the variance of x given the exogenous regressor. The plain probit tends to
    (beta + rho / V) / sqrt(1 - rho^2 / V). Rivers and Vuong's two steps and maximum likelihood are
    consistent and almost equally precise, and their test of exogeneity rejects 5% of the time at
    rho = 0.
  explore: >-
    Set dgp.strength=0.05 to weaken the instruments, or dgp.leak=0.3 to let one of them affect the
    outcome directly.
dgp:
  n: 2000
  intercept: 0
  beta: 0.5
  gamma: 0.5
  rho: 0.5
  strength: 0.7
  leak: 0
  errors: normal
  rows: n
  equations:
    w, z1, z2: normal()
    _v: >-
      case(errors, normal=normal(), logistic=logistic(), cauchy=t(1),
      uniform=uniform(-sqrt(3), sqrt(3)), skewed=exponential() - log(2))
    _u: rho * _v + normal(0, sqrt(1 - rho**2))
    x: strength * (z1 + z2) + w / 2 + _v
    y: intercept + beta * x + gamma * w + leak * z1 + _u > 0
  truth: {Intercept: intercept, x: beta, w: gamma}
about:
  labels:
    dgp.n: observations
    dgp.intercept: intercept
    dgp.beta: coefficient of x
    dgp.gamma: coefficient of w
    dgp.rho: endogeneity of x
    dgp.strength: strength of the instruments
    dgp.leak: direct effect of z1
    dgp.errors: first-stage error distribution
estimators:
  probit: {_target_: probit, formula: y ~ x + w}
  rivers_vuong: rivers_vuong
  maximum_likelihood: endogenous_probit
sweep:
  dgp.rho: [-0.6, -0.3, 0, 0.3, 0.6]
reps: 200
targets: {x: x}
measure: bias
parameter: x
table: {measures: [bias, sd, coverage, rejection_rate]}
theory:
  - estimator: probit
    parameter: x
    measure: bias
    value: >-
      (dgp.beta + dgp.rho / (1 + 2 * dgp.strength**2))
      / sqrt(1 - dgp.rho**2 / (1 + 2 * dgp.strength**2)) - dgp.beta
  - {estimator: rivers_vuong, parameter: x, measure: bias, value: "0"}
  - {estimator: maximum_likelihood, parameter: x, measure: bias, value: "0"}
  - estimator: rivers_vuong
    parameter: exogeneity
    measure: rejection_rate
    value: "0.05"
    where: {dgp.rho: 0}

# Poisson regression when the variance exceeds the mean
title: Overdispersion
lesson:
  question: What happens to Poisson regression when counts vary more than a Poisson allows?
  prediction: >-
    The slope stays consistent, because it needs only the mean to be right. The usual standard
    errors take the variance to equal the mean, so their intervals cover less and less often.
    Robust errors keep the coverage near 95%.
  explore: Set dgp.intercept=2. Larger counts make the same overdispersion do more harm.
dgp:
  n: 1000
  intercept: 0.5
  beta: 0.5
  overdispersion: 0
  rows: n
  equations:
    x: normal()
    # A neglected factor, with mean 1 and variance overdispersion.
    _factor: gamma(1 / overdispersion, overdispersion) if overdispersion else 1
    y: poisson(exp(intercept + beta * x) * _factor)
  truth: {Intercept: intercept, x: beta}
about:
  labels:
    dgp.n: observations
    dgp.intercept: intercept
    dgp.beta: coefficient of x
    dgp.overdispersion: overdispersion
estimators:
  usual: poisson
  robust: {_target_: poisson, formula: y ~ x, cov: robust}
sweep:
  dgp.overdispersion: [0, 0.25, 0.5, 1, 2]
reps: 1000
targets: {x: x}
measure: coverage
parameter: x
table:
  measures: [bias, sd, mean_se, coverage]
theory:
  # Under the root is the slope's true variance over the one that the Poisson likelihood reports.
  - estimator: usual
    parameter: x
    measure: coverage
    value: >-
      2 * Phi(1.959964 / sqrt(1 + dgp.overdispersion * (1 + dgp.beta**2)
      * exp(dgp.intercept + 1.5 * dgp.beta**2))) - 1
  - {estimator: robust, parameter: x, measure: coverage, value: "0.95"}

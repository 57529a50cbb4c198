# What a straight line through a binary outcome estimates
title: The linear probability model
lesson:
  question: >-
    The true model is a probit. Does least squares on the 0/1 outcome still find the average
    effect of x on the probability, and does weighting by 1 / (p (1 - p)) improve it?
  prediction: >-
    With a normal regressor the least-squares slope is the probit's average partial effect,
    beta phi(0) / sqrt(1 + beta^2), even when many fitted values leave the unit interval. The
    weighted form is better only if the probability is linear. Here its weights favour the flat
    tails, so it falls short, and more so as beta grows.
  explore: >-
    Set dgp.errors=uniform dgp.beta=0.3. The probability is then linear, and the weighted form is
    unbiased too.
dgp: {_target_: microcarlo.dgp.BinaryChoice, n: 1000}
estimators:
  least_squares: linear_probability
  weighted: {_target_: microcarlo.estimators.LinearProbability, formula: y ~ x, weighted: true}
  probit: probit
sweep:
  dgp.beta: [0.25, 0.5, 1, 2]
reps: 300
targets: {ape: population_effects(x)}
measure: mean
parameter: ape
table: {measures: [mean, bias, sd, coverage]}
theory:
  - estimator: least_squares
    parameter: ape
    measure: mean
    value: &effect dgp.beta * phi(0) / sqrt(1 + dgp.beta**2)
    where: {dgp.errors: normal}
  - {estimator: probit, parameter: ape, measure: mean, value: *effect, where: {dgp.errors: normal}}

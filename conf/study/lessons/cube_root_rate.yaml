# Maximum score converges at the cube root of the sample size
title: The cube-root rate of maximum score
lesson:
  question: What does maximum score pay for assuming only that the error has median zero?
  prediction: >-
    Only observations near the threshold inform it, so its standard deviation falls as n^(-1/3)
    (Kim and Pollard 1990). Eight times the data halve it, while they divide the probit's by 2.8.
  explore: >-
    Set dgp.errors=skewed. The probit's threshold is then biased at every n, and maximum score's is
    not.
dgp: {_target_: microcarlo.dgp.BinaryChoice}
estimators:
  maximum_score: {_target_: microcarlo.estimators.MaximumScore, formula: y ~ x}
  probit: {_target_: microcarlo.estimators.Probit, formula: y ~ x}
sweep:
  dgp.n: [125, 1000, 8000]
reps: 500
targets: {Intercept: Intercept}
measure: sd
parameter: Intercept
table:
  measures: [bias, sd]
theory:
  # The limit is Chernoff's distribution, of variance 0.26356, times (f g^2 n)^(-1/3): f is the
  # density of x at the threshold, and g the slope of the probability there.
  - estimator: maximum_score
    parameter: Intercept
    measure: sd
    value: sqrt(0.26356) / phi(0) * (dgp.spread / dgp.n) ** (1 / 3)
    where: {dgp.errors: normal, dgp.intercept: 0, dgp.beta: 1}

# Serial correlation decides whether demeaning or differencing is more precise
title: Within or first differences
lesson:
  question: Demeaning and differencing both remove the effects. Which is more precise?
  prediction: >-
    Both are unbiased. The within estimator is efficient when the errors are uncorrelated over
    time, and first differences when they are a random walk, so the ranking turns as serial
    correlation grows.
  explore: Set dgp.t=2, and see the two become the same estimator.
dgp: {_target_: microcarlo.dgp.StaticPanel, n: 100, t: 10, correlation: 0.5}
estimators:
  within: {_target_: microcarlo.estimators.Within, formula: y ~ x, entity: id, cluster: id}
  differences:
    {_target_: microcarlo.estimators.FirstDifference, formula: y ~ x, entity: id, time: t, cluster: id}
sweep:
  dgp.serial: [0, 0.2, 0.4, 0.6, 0.9]
reps: 1500
measure: sd
parameter: x
table: {measures: [bias, sd, coverage]}
# With A the transformation's cross-product and Omega the errors' covariance, the variance is
# tr(A Omega A) / (N tr(A)^2), since the changes in x come from white noise.
theory:
  - estimator: within
    parameter: x
    measure: sd
    value: >-
      dgp.sigma_e / (dgp.t - 1) / sqrt(dgp.n)
      * sqrt(dgp.t - 1 - 2 * sum((1 - k / dgp.t) * dgp.serial**k for k in range(1, dgp.t)))
  - estimator: differences
    parameter: x
    measure: sd
    value: >-
      dgp.sigma_e / (dgp.t - 1) / sqrt(dgp.n)
      * sqrt((dgp.t - 1) * (1 - dgp.serial) + (dgp.t - 2) * (1 - dgp.serial)**2 / 2)

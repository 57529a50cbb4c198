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
dgp: {_target_: microcarlo.dgp.EndogenousBinaryChoice, n: 2000}
estimators:
  probit: {_target_: microcarlo.estimators.Probit, formula: y ~ x + w}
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

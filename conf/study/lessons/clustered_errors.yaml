# Classical and White intervals are too short when rows of a cluster are correlated
title: Clustered errors
lesson:
  question: How often does a 95% interval cover the truth when each entity gives T related rows?
  prediction: >-
    The variance of OLS is 1 + (T - 1) r_x r_e times what classical and White errors assume, where
    r_x and r_e are the correlations of the regressor and of the error within an entity. Both are
    a half here. Only clustered errors keep their coverage as T grows.
  explore: Set dgp.n=8, and see clustered errors fall short too when clusters are few.
dgp: {_target_: microcarlo.dgp.StaticPanel, n: 200}
estimators:
  classical: ols
  white: {_target_: microcarlo.estimators.OLS, formula: y ~ x, cov: robust}
  clustered: {_target_: microcarlo.estimators.OLS, formula: y ~ x, cluster: id}
sweep:
  dgp.t: [1, 2, 5, 10, 20]
reps: 1000
targets: {x: x}
measure: coverage
parameter: x
table: {measures: [sd, mean_se, coverage]}
theory:
  - estimator: classical
    parameter: x
    measure: coverage
    value: &coverage >-
      2 * Phi(1.96 / sqrt(1 + (dgp.t - 1) / 2 * dgp.sigma_u**2 / (dgp.sigma_u**2 + dgp.sigma_e**2))) - 1
  - {estimator: white, parameter: x, measure: coverage, value: *coverage}
  - {estimator: clustered, parameter: x, measure: coverage, value: "0.95"}

# Pooled OLS is biased when the regressor is correlated with an unobserved effect
title: Omitted heterogeneity
lesson:
  question: Farms with better soil use more fertiliser. What does leaving soil out do to the slope?
  prediction: >-
    Pooled OLS is biased by cov(x, effect) / var(x). Entity means keep the effect and lose other
    variation in x, so the between estimator does worse. The within estimator is unbiased.
  explore: Set dgp.n=2000, and see the spread shrink while the bias stays.
dgp: {_target_: microcarlo.dgp.StaticPanel, n: 500, t: 3}
estimators:
  pooled: ols
  between: between
  within: within
sweep:
  dgp.correlation: [0, 0.25, 0.5, 0.75]
reps: 1000
targets: {x: x}
measure: bias
parameter: x
table: {measures: [bias, sd, coverage]}
theory:
  - {estimator: pooled, parameter: x, measure: bias, value: dgp.correlation * dgp.sigma_u / 2}
  - estimator: between
    parameter: x
    measure: bias
    value: dgp.correlation * dgp.sigma_u / (1 + 1 / dgp.t)
  - {estimator: within, parameter: x, measure: bias, value: "0"}

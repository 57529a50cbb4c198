# Least squares on a censored or truncated outcome, against Tobit and truncated regression
title: Least squares on censored and truncated data
lesson:
  question: >-
    An outcome is recorded as zero whenever it would be negative. Does least squares find the slope,
    with the zeros or without them?
  prediction: >-
    Neither way. With a normal regressor, keeping the zeros multiplies the slope by the share of
    rows that are uncensored (Greene 1981), and dropping them shrinks it too (Goldberger 1981).
    Both biases fade as the intercept rises and zeros become rare. Tobit and truncated regression
    are consistent throughout.
  explore: >-
    Set dgp.errors=skewed or dgp.heteroskedasticity=0.5. The likelihoods are then wrong, and their
    estimates biased too.
dgp: {_target_: microcarlo.dgp.CensoredRegression, n: 2000}
estimators:
  ols_all_rows: {_target_: microcarlo.estimators.OLS, formula: y ~ x}
  ols_positive_rows: {_target_: microcarlo.estimators.OLS, formula: "np.where(y > 0, y, np.nan) ~ x"}
  tobit: tobit
  truncated: truncated_regression
sweep:
  dgp.intercept: [-1, 0, 1, 2, 3]
reps: 400
targets: {x: x}
measure: bias
parameter: x
table: {measures: [bias, sd, coverage]}
theory:
  - estimator: ols_all_rows
    parameter: x
    measure: bias
    value: dgp.beta * (Phi(dgp.intercept / sqrt(dgp.beta**2 + dgp.sigma**2)) - 1)
    where: &normal {dgp.errors: normal, dgp.heteroskedasticity: 0, dgp.heterogeneity: 0}
  # Truncation takes the share k from the outcome's variance, which is v in the population.
  - estimator: ols_positive_rows
    parameter: x
    measure: bias
    value: >-
      -dgp.beta * dgp.sigma**2
      * (k := (m := phi(c := dgp.intercept / sqrt(v := dgp.beta**2 + dgp.sigma**2)) / Phi(c)) * (m + c))
      / (v - k * dgp.beta**2)
    where: *normal

# Heckman's correction with and without a variable that moves selection alone
title: Selection with and without an exclusion restriction
lesson:
  question: Is Heckman's correction worth making if nothing moves selection but the outcome's own regressor?
  prediction: >-
    Least squares on the selected rows is biased. The correction is consistent even with no excluded
    variable, but the Mills ratio is then nearly linear in x, so the estimate is too noisy to beat
    least squares. As the excluded variable grows stronger, its error falls well below.
  explore: >-
    Set dgp.errors=skewed. Without an exclusion restriction the correction rests on normality alone,
    and becomes biased as well as noisy.
dgp: {_target_: microcarlo.dgp.SampleSelection, n: 1000, rho: 0.6, delta: 0.5}
estimators:
  ols: {_target_: microcarlo.estimators.OLS, formula: y ~ x}
  heckman: heckman
sweep:
  dgp.exclusion: [0, 0.1, 0.25, 0.5, 1]
reps: 1000
targets: {x: x}
measure: rmse
parameter: x
table: {measures: [bias, sd, rmse, coverage]}
theory:
  # Selection takes the share k from the variance v of the selection index.
  - estimator: ols
    parameter: x
    measure: bias
    value: >-
      -dgp.rho * dgp.sigma * dgp.delta
      * (k := (m := phi(c := dgp.threshold / sqrt(v := 1 + dgp.delta**2 + dgp.exclusion**2)) / Phi(c)) * (m + c))
      / (v - k * dgp.delta**2)
    where: {dgp.errors: normal, dgp.heteroskedasticity: 0}

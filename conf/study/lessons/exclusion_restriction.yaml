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
dgp:
  n: 1000
  intercept: 0
  beta: 1
  sigma: 1
  rho: 0.6
  threshold: 0
  delta: 0.5
  exclusion: 1
  errors: normal
  heteroskedasticity: 0
  endogeneity: null
  rows: n
  equations:
    x, z, q: normal()
    _v, _e: >-
      case(errors, normal=normal(), t=t(5) * sqrt(3 / 5), uniform=uniform(-sqrt(3), sqrt(3)),
      skewed=exponential() - 1)
    _u: rho * _v + sqrt(1 - rho**2) * _e
    h: maximum(0, threshold + delta * x + exclusion * z + _v)
    s: h > 0
    # A number for endogeneity adds a regressor w, for which q is an instrument.
    w: where(s, 0 if endogeneity is None else q + normal(endogeneity * _u, sqrt(1 - endogeneity**2)), nan)
    y: where(s, intercept + beta * x + w + sigma * exp(heteroskedasticity * x) * _u, nan)
  truth: {Intercept: intercept, x: beta, sigma: sigma, rho: rho, lambda: rho * sigma}
about:
  labels:
    dgp.n: observations
    dgp.intercept: intercept
    dgp.beta: coefficient of x
    dgp.sigma: s.d. of the error
    dgp.rho: correlation of the errors
    dgp.threshold: intercept of selection
    dgp.delta: effect of x on selection
    dgp.exclusion: effect of z on selection
    dgp.errors: error distribution
    dgp.heteroskedasticity: heteroskedasticity
    dgp.endogeneity: endogeneity of w
estimators:
  ols: {_target_: ols, formula: y ~ x}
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

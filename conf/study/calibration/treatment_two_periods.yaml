# Calibration of difference in differences where the trend depends on a covariate
dgp:
  levels: {id: 500, t: 2}
  equations:
    x: normal(by=id)
    d: bernoulli(expit(0.6 * x), by=id)
    y: d + normal(by=id) + t * (x + d) + normal()
  truth: {att: 1}
estimators:
  regression: &model
    {_target_: adjusted_difference_in_differences, formula: y ~ x, treatment: d, entity: id, time: t, method: regression}
  ipw: {<<: *model, method: ipw}
  ipw_unnormalised: {<<: *model, method: ipw_unnormalised}
  doubly_robust: {<<: *model, method: doubly_robust}
  improved: {<<: *model, method: improved}

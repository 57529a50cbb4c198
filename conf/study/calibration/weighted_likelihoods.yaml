# Calibration of sampling weights, where the chance of being sampled depends on the error
dgp:
  rows: 3000
  equations:
    x: normal()
    z: normal()
    '_e, _v': multinormal(corr=0.5)
    _logistic: log(Phi(_e) / Phi(-_e))
    _chance: where(_e > 0, 0.75, 0.25)
    w: bernoulli(_chance) / _chance
    binary: 0.5 * x + _e > 0
    logistic: 0.5 * x + _logistic > 0
    ordered: binary * 1 + (0.5 * x + _e > 1)
    censored: maximum(0.5 * x + _e, 0)
    count: poisson(exp(0.5 * x + 0.5 * _e))
    s: 0.5 + z + _v > 0
    seen: where(s, 0.5 * x + _e, nan)
  truth: {x: 0.5}
estimators:
  probit: {_target_: probit, formula: binary ~ x, weights: w}
  logit: {_target_: logit, formula: logistic ~ x, weights: w}
  ordered_probit: {_target_: ordered_probit, formula: ordered ~ x, weights: w}
  tobit: {_target_: tobit, formula: censored ~ x, weights: w}
  truncated: {_target_: truncated_regression, formula: censored ~ x, weights: w}
  poisson: {_target_: poisson, formula: count ~ x, weights: w}
  heckman_ml: {_target_: heckman_ml, formula: seen ~ x, selection: s ~ x + z, weights: w}
vars: {false_nulls: [selection]}

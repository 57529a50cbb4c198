# Calibration of average treatment effects that vary with a covariate
dgp:
  rows: 600
  equations:
    x: normal()
    w: bernoulli(0.5)
    d: bernoulli(expit(0.6 * x - 0.5 * w))
    y: x + w + d * (0.5 + w) + normal()
  # By symmetry in x, the chance of treatment is 1/2 where w = 0. Where w = 1 it is 0.386503.
  truth: {ate: 1, att: 0.5 + 0.386503 / 0.886503}
estimators:
  regression: {_target_: regression_adjustment, formula: y ~ x + w, treatment: d, method: regression}
  ipw: {_target_: inverse_probability_weighting, formula: y ~ x + w, treatment: d, method: ipw}
  doubly_robust: {_target_: doubly_robust, formula: y ~ x + w, treatment: d}
  improved: {_target_: doubly_robust, formula: y ~ x + w, treatment: d, method: improved}
  wrong_outcome_model: {_target_: doubly_robust, formula: y ~ w, propensity: x + w, treatment: d}
  wrong_propensity: {_target_: doubly_robust, formula: y ~ x + w, propensity: w, treatment: d}
  on_the_treated: {_target_: doubly_robust, formula: y ~ x + w, treatment: d, estimand: att}

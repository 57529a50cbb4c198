# Calibration of the semiparametric selection estimator, with skewed and discrete regressors
# The model, errors and size of panel_selection_semiparametric. Each x has mean 0 and variance 1.
dgp:
  levels: {id: 500, t: 3}
  equations:
    x1: (chisquare(1, by=id) + chisquare(2) - 3) / sqrt(6)
    x2: (bernoulli(expit(normal(by=id))) - 0.5) / 0.5
    x3: (poisson(0.6, by=id) + poisson(1.4) - 2) / sqrt(2)
    _means: mean(x1 + x2 + x3, by=id)
    "_a1, _a2": multinormal(corr=0.5, by=id)
    "_u1, _u2": multinormal(corr=0.5)
    s: maximum(0, 1 + 0.5 * x1 + 0.8 * x2 + 1.2 * x3 + 0.3 * _means + sqrt(0.3) * _a2 + sqrt(0.7) * _u2)
    y: where(s > 0, x1 + 0.6 * x2 - 0.3 * _means + sqrt(0.3) * _a1 + sqrt(0.7) * _u1 > 0, nan)
  truth: {x2: 0.6}
estimators:
  semiparametric: semiparametric_binary_selection
  trimmed:
    _target_: semiparametric_binary_selection
    formula: y ~ x1 + x2
    selection: s ~ x1 + x2 + x3
    entity: id
    time: t
    trim: 0.1
targets: {x2: x2}
vars: {shows_bias: true}
notes: >
  The estimator's assumptions hold, but smoothing flattens the slope of a skewed regressor more than
  that of a binary one, and rows in a long tail all match because their probability is near 1.
  The bias shrinks very slowly with n. Trimming removes only part of it.

# Calibration of CR2, the jackknife and the wild bootstrap, with twelve clusters
dgp:
  levels: {g: 12, t: 20}
  equations:
    z: normal(by=g) + normal()
    _v: normal(0, 0.5, by=g) + normal()
    x: z + _v
    size: uniform(1, 3)
    y: 1 + x + normal(by=g) + normal()
    w: y + 0.5 * _v
  truth: {Intercept: 1, x: 1}
estimators:
  cr2: {_target_: ols, formula: y ~ x, cluster: g, cov: cr2}
  cr3: {_target_: ols, formula: y ~ x, cluster: g, cov: cr3}
  two_stage_cr2:
    {_target_: two_stage_least_squares, formula: w ~ x, endogenous: [x], instruments: [z], cluster: g, cov: cr2}
  weighted_within_cr2:
    {_target_: within, formula: y ~ x, entity: g, time: t, effects: twoway, weights: size, cov: cr2}
  wild: {_target_: wild_bootstrap, draws: 199, nulls: {x: 1}, estimator: {_target_: ols, formula: y ~ x, cluster: g}}
  wild_webb:
    {_target_: wild_bootstrap, draws: 199, weights: webb, estimator: {_target_: within, formula: y ~ x, entity: g}}
  wild_two_stage_test:
    _target_: wild_bootstrap
    draws: 199
    nulls: {x: 1}
    interval: false
    estimator: {_target_: two_stage_least_squares, formula: w ~ x, endogenous: [x], instruments: [z], cluster: g, cov: cluster}
vars: {false_nulls: [first_stage, wu_hausman]}
notes: >-
  `wild_two_stage_test` runs the wild test alone, so its coverage is that of ordinary clustered errors.

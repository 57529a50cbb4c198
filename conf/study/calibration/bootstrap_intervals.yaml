# Calibration of the bootstrap's own intervals, for a slope with heteroskedastic errors
dgp:
  rows: 200
  equations:
    x: uniform(0, 2)
    y: 0.5 * x + x * normal()
  truth: {x: 0.5}
estimators:
  percentile: &drawn
    _target_: bootstrap
    estimator: {_target_: ols, formula: y ~ x, cov: robust}
    draws: 39
    interval: percentile
  studentised: {<<: *drawn, interval: studentised}
notes:
  - With 39 draws, the least and the greatest are the limits of a 95% interval.

# Calibration of two-way clustering, with shocks to both firms and years
dgp:
  levels: {firm: 50, year: 50}
  equations:
    x: normal(0, 0.5, by=firm) + normal(0, 0.5, by=year) + normal(0, 0.7)
    y: x + normal(0, 0.5, by=firm) + normal(0, 0.5, by=year) + normal(0, sqrt(0.5))
    high: 1 * (y > 0)
  truth: {Intercept: 0, x: 1}
estimators:
  ols: {_target_: ols, formula: y ~ x, cluster: [firm, year]}
  probit: {_target_: probit, formula: high ~ x, cluster: [firm, year]}
notes: >-
  Fifty firms and years are few for the probit. Its intercept takes up the mean of their shocks, which
  leaves the error less variance and the slope a little too large.

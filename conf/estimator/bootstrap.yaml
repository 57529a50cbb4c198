# Bootstrap standard errors for another estimator, over rows, entities or clusters
_target_: microcarlo.estimators.Bootstrap
estimator:
  _target_: microcarlo.estimators.OLS
  formula: y ~ x

# Wild bootstrap p-values and intervals for a regression, by cluster or by row
_target_: microcarlo.estimators.WildBootstrap
estimator:
  _target_: microcarlo.estimators.OLS
  formula: y ~ x

# Ordered probit
_target_: microcarlo.estimators.OrderedProbit
formula: y ~ x

# Ordered logit
_target_: microcarlo.estimators.OrderedLogit
formula: y ~ x

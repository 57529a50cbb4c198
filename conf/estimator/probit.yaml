# Probit by maximum likelihood
_target_: microcarlo.estimators.Probit
formula: y ~ x

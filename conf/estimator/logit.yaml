# Logit by maximum likelihood
_target_: microcarlo.estimators.Logit
formula: y ~ x

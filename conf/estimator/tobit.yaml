# Censored normal regression with one or two limits, by maximum likelihood
_target_: microcarlo.estimators.Tobit
formula: y ~ x

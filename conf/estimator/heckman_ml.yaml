# Sample selection by maximum likelihood
_target_: microcarlo.estimators.HeckmanML
formula: y ~ x
selection: s ~ x + z

# Poisson regression, with a test of dispersion
_target_: microcarlo.estimators.Poisson
formula: y ~ x

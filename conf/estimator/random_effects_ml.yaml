# Linear random effects by maximum likelihood
_target_: microcarlo.estimators.RandomEffectsML
formula: y ~ x
entity: id
time: t

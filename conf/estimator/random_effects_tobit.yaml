# Panel Tobit with normal effects that are independent of the regressors
_target_: microcarlo.estimators.RandomEffectsTobit
formula: y ~ x
entity: id
time: t

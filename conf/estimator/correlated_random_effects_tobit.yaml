# Panel Tobit with effects that depend on the regressors' means (Mundlak)
_target_: microcarlo.estimators.RandomEffectsTobit
effects: mundlak
formula: y ~ x
entity: id
time: t

# Panel probit with normal effects that depend on the regressors' means (Mundlak, Chamberlain)
_target_: microcarlo.estimators.RandomEffectsProbit
effects: mundlak
formula: y ~ x
entity: id

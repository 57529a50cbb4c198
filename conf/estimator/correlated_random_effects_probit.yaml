# Panel probit with normal effects that depend on the regressors' means (Mundlak, Chamberlain)
_target_: microcarlo.estimators.RandomEffectsProbit
formula: y ~ x
entity: id
effects: mundlak

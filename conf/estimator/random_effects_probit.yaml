# Panel probit with normal effects that are independent of the regressors
_target_: microcarlo.estimators.RandomEffectsProbit
formula: y ~ x
entity: id

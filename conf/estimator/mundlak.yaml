# Random effects with the regressors' entity means (Mundlak 1978)
_target_: microcarlo.estimators.Mundlak
formula: y ~ x
entity: id
time: t

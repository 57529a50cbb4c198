# Pooled panel logit, with the test of dynamic completeness
_target_: microcarlo.estimators.PooledLogit
formula: y ~ x
entity: id
time: t

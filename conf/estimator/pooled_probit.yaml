# Pooled panel probit, with the test of dynamic completeness
_target_: microcarlo.estimators.PooledProbit
formula: y ~ x
entity: id
time: t

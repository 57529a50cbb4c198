# Pooled Tobit on a panel, with errors clustered by entity
_target_: microcarlo.estimators.PooledTobit
formula: y ~ x
entity: id
time: t

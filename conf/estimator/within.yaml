# Fixed effects of entities, periods or both
_target_: microcarlo.estimators.Within
formula: y ~ x
entity: id
time: t

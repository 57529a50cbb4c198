# Random effects by feasible GLS (Swamy and Arora 1972)
_target_: microcarlo.estimators.RandomEffects
formula: y ~ x
entity: id
time: t

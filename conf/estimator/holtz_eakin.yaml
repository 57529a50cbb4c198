# Test for individual effects in a dynamic panel (Holtz-Eakin 1988)
_target_: microcarlo.estimators.HoltzEakin
formula: y ~ lag(y)
entity: id
time: t

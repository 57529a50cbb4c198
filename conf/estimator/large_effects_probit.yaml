# Dynamic panel probit with large effects of any distribution (Gao, Bergsma and Yao)
_target_: microcarlo.estimators.LargeEffectsProbit
formula: y ~ lag(y)
entity: id
time: t

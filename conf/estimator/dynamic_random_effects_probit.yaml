# Dynamic panel probit, conditional on the first outcome (Wooldridge 2005)
_target_: microcarlo.estimators.DynamicRandomEffectsProbit
formula: y ~ lag(y) + x
entity: id
time: t

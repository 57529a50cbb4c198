# Dynamic panel Tobit given the first outcome (Wooldridge 2005)
_target_: microcarlo.estimators.DynamicRandomEffectsTobit
formula: y ~ lag(y) + x
entity: id
time: t

# Panel probit with a dummy for each entity; biased with few periods
_target_: microcarlo.estimators.FixedEffectsProbit
formula: y ~ x
entity: id

# Panel logit with a dummy for each entity; biased with few periods
_target_: microcarlo.estimators.FixedEffectsLogit
formula: y ~ x
entity: id

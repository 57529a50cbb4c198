# Fixed-effects logit for panels, by the conditional likelihood (Chamberlain 1980)
_target_: microcarlo.estimators.ConditionalLogit
formula: y ~ x
entity: id

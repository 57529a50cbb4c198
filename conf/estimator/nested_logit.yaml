# Nested logit, by full-information maximum likelihood
_target_: microcarlo.estimators.NestedLogit
formula: y ~ x
entity: id
alternative: mode
nests:
  bus: [blue_bus, red_bus]

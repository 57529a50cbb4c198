# Pooled probit with entity means over all periods, and tests for selection
_target_: microcarlo.estimators.CorrelatedEffectsProbit
formula: y ~ x1 + x2
entity: id
time: t

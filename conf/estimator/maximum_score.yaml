# Manski's maximum score, by exact search; no standard errors
_target_: microcarlo.estimators.MaximumScore
formula: y ~ x + z

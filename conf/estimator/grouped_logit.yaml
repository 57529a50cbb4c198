# Logit for counts of successes in groups
_target_: microcarlo.estimators.GroupedLogit
formula: y ~ x
trials: trials

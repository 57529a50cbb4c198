# Probit for counts of successes in groups
_target_: microcarlo.estimators.GroupedProbit
formula: y ~ x
trials: trials

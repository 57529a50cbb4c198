# Counts of successes in groups, with optional overdispersion
_target_: microcarlo.dgp.GroupedBinaryChoice

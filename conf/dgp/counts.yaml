# Poisson counts, with optional overdispersion
_target_: microcarlo.dgp.Counts

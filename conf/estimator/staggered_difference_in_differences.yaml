# Callaway and Sant'Anna's estimator for staggered adoption, with an event study
_target_: microcarlo.estimators.StaggeredDifferenceInDifferences
formula: y ~ 1
treatment: d
entity: id
time: t

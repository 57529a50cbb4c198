# Least squares on first differences
_target_: microcarlo.estimators.FirstDifference
formula: y ~ x
entity: id
time: t

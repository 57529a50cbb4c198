# Least squares on forward orthogonal deviations
_target_: microcarlo.estimators.OrthogonalDeviations
formula: y ~ x
entity: id
time: t

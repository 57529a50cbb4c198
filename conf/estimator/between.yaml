# Least squares on entity means
_target_: microcarlo.estimators.Between
formula: y ~ x
entity: id
time: t

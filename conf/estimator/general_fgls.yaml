# Feasible GLS with an unrestricted covariance over periods
_target_: microcarlo.estimators.GeneralFGLS
formula: y ~ x
entity: id
time: t

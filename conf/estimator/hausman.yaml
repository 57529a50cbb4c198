# Test of random against fixed effects, classical or clustered (Hausman 1978)
_target_: microcarlo.estimators.Hausman
formula: y ~ x
entity: id
time: t

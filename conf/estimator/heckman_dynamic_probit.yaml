# Dynamic panel probit with normal effects, by maximum likelihood (Heckman 1980)
_target_: microcarlo.estimators.HeckmanDynamicProbit
formula: y ~ 0 + lag(y)
entity: id
time: t

# Linear panel with selection, fixed effects and endogenous regressors, by a special regressor (Lewbel)
_target_: microcarlo.estimators.SpecialRegressorSelection
formula: y ~ x + v
special: v
instruments: [z1, z2]
entity: id
time: t

# Binary choice with fixed effects and endogenous regressors, by a special regressor (Lewbel)
_target_: microcarlo.estimators.SpecialRegressorBinary
formula: y ~ x
special: v
instruments: [z1, z2]
entity: id
time: t

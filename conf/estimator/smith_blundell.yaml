# Tobit with endogenous regressors, by a control function (Smith and Blundell 1986)
_target_: microcarlo.estimators.SmithBlundell
formula: y ~ x + w
endogenous: [w]
instruments: [z]

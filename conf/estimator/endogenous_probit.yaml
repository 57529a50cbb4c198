# Probit with an endogenous regressor, by conditional maximum likelihood
_target_: microcarlo.estimators.EndogenousProbit
formula: y ~ x + w
endogenous: [x]
instruments: [z1, z2]

# Tobit with one endogenous regressor, by maximum likelihood
_target_: microcarlo.estimators.EndogenousTobit
formula: y ~ x + w
endogenous: [w]
instruments: [z]

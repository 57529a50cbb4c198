# Logit or probit for grouped data, by minimum chi-square (Berkson)
_target_: microcarlo.estimators.MinimumChiSquare
formula: y ~ x
trials: trials

# Sample selection in two steps, with or without endogenous regressors (Heckman 1979)
_target_: microcarlo.estimators.Heckman
formula: y ~ x
selection: s ~ x + z

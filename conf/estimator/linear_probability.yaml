# Linear probability model, by ordinary or weighted least squares
_target_: microcarlo.estimators.LinearProbability
formula: y ~ x

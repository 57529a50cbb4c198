# Ordinary or weighted least squares
_target_: microcarlo.estimators.OLS
formula: y ~ x

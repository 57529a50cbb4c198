# Truncated normal regression, by maximum likelihood
_target_: microcarlo.estimators.TruncatedRegression
formula: y ~ x

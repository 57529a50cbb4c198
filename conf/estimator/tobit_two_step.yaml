# Censored normal regression by a probit and then least squares
_target_: microcarlo.estimators.TobitTwoStep
formula: y ~ x

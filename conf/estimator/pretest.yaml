# One of two models, chosen by a test, and reported as if it had not been chosen
_target_: microcarlo.estimators.Pretest
general: {_target_: microcarlo.estimators.OLS, formula: y ~ x + z}
restricted: {_target_: microcarlo.estimators.OLS, formula: y ~ x}
test: z

# Regression equations with correlated errors
_target_: microcarlo.dgp.RegressionSystem

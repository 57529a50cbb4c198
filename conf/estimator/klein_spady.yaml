# Klein and Spady's semiparametric likelihood for a binary outcome
_target_: microcarlo.estimators.KleinSpady
formula: y ~ x + z

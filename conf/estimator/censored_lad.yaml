# Censored regression by least absolute deviations (Powell 1984)
_target_: microcarlo.estimators.CensoredLAD
formula: y ~ x

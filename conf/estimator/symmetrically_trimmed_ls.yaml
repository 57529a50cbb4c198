# Censored regression by symmetrically trimmed least squares (Powell 1986)
_target_: microcarlo.estimators.SymmetricallyTrimmedLS
formula: y ~ x

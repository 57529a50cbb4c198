# Several equations by least squares, with their joint covariance
_target_: microcarlo.estimators.SystemOLS
formula: y1 ~ x1; y2 ~ x2

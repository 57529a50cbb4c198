# Binary choice under a median restriction (Horowitz)
_target_: microcarlo.estimators.SmoothedMaximumScore
formula: s ~ x + a

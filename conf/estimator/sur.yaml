# Seemingly unrelated regressions (Zellner 1962)
_target_: microcarlo.estimators.SUR
formula: y1 ~ x1; y2 ~ x2

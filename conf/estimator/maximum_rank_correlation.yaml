# Binary choice by maximum rank correlation, exact or smoothed (Han)
_target_: microcarlo.estimators.MaximumRankCorrelation
formula: s ~ x + a

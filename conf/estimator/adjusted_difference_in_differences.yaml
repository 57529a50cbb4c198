# Sant'Anna and Zhao's doubly robust difference in differences, for two periods
_target_: microcarlo.estimators.AdjustedDifferenceInDifferences
formula: y ~ x
treatment: d
entity: id
time: t

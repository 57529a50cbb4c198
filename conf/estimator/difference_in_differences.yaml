# Difference in differences, with a test of parallel trends
_target_: microcarlo.estimators.DifferenceInDifferences
formula: y ~ d + x
treatment: d
entity: id
time: t

# Test for selection in a panel by the next or the last indicator (Nijman and Verbeek 1992)
_target_: microcarlo.estimators.SelectionIndicatorTest
formula: y ~ x
entity: id
time: t

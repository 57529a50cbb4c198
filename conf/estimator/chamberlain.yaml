# Effects projected on all periods' regressors, by minimum distance (Chamberlain 1982)
_target_: microcarlo.estimators.Chamberlain
formula: y ~ x
entity: id
time: t

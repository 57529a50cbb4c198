# Dynamic panel by instrumental variables in differences (Anderson and Hsiao 1982)
_target_: microcarlo.estimators.AndersonHsiao
formula: y ~ lag(y)
entity: id
time: t

# Dynamic panel by GMM in differences and levels (Blundell and Bond 1998)
_target_: microcarlo.estimators.SystemGMM
formula: y ~ lag(y)
entity: id
time: t

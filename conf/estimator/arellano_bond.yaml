# Dynamic panel by GMM in differences (Arellano and Bond 1991)
_target_: microcarlo.estimators.ArellanoBond
formula: y ~ lag(y)
entity: id
time: t

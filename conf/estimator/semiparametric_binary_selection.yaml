# Binary outcome with censored selection, by kernel matching (Semykina and Wooldridge)
_target_: microcarlo.estimators.SemiparametricBinarySelection
formula: y ~ x1 + x2
selection: s ~ x1 + x2 + x3
entity: id
time: t

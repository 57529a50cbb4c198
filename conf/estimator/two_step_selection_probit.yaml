# Probit with censored selection, by a control function (Semykina and Wooldridge)
_target_: microcarlo.estimators.TwoStepSelectionProbit
formula: y ~ x1 + x2
selection: s ~ x1 + x2 + x3
entity: id
time: t

# Probit with censored selection, by joint partial maximum likelihood
_target_: microcarlo.estimators.CensoredSelectionProbit
formula: y ~ x1 + x2
selection: s ~ x1 + x2 + x3
entity: id
time: t

# Probit with binary sample selection, for a cross-section or a panel
_target_: microcarlo.estimators.SelectionProbit
formula: y ~ x1 + x2
selection: d ~ x1 + x2 + x3
entity: id
time: t

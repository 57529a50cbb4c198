# Panel probit with censored selection and a quadratic control function
_target_: microcarlo.estimators.FlexibleSelectionProbit
formula: y ~ x1 + x2
selection: s ~ x1 + x2 + x3
entity: id
time: t

# Bivariate probit, recursive where a treatment is chosen, with its average effect
_target_: microcarlo.estimators.BivariateProbit
formula: y ~ d + x1 + x2
selection: d ~ x1 + x2 + x3
entity: id
time: t

# Selection by a censored amount (type III Tobit), in two steps
_target_: microcarlo.estimators.TobitSelection
formula: y ~ x
selection: h ~ x + z

# Selection by a censored amount (type III Tobit), by maximum likelihood
_target_: microcarlo.estimators.TobitSelectionML
formula: y ~ x
selection: h ~ x + z

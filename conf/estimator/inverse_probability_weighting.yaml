# An average treatment effect, weighting by a logit of the treatment
_target_: microcarlo.estimators.TreatmentEffect
method: ipw
formula: y ~ x
treatment: d

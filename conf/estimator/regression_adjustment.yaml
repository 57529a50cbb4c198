# An average treatment effect, from a regression in each arm
_target_: microcarlo.estimators.TreatmentEffect
method: regression
formula: y ~ x
treatment: d

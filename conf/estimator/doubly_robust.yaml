# An average treatment effect that needs only one of its two models to be right
_target_: microcarlo.estimators.TreatmentEffect
formula: y ~ x
treatment: d

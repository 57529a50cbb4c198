# Dynamic panel probit with an effect that depends on the first outcome
_target_: microcarlo.dgp.DynamicBinaryPanel

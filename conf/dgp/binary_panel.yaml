# Binary panel with an individual effect that may be correlated with the regressor
_target_: microcarlo.dgp.BinaryPanel

# Linear dynamic panel with a stationary, fixed or correlated start
_target_: microcarlo.dgp.DynamicPanel

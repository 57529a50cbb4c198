# Linear panel with correlated effects, serial correlation, instruments or a policy change
_target_: microcarlo.dgp.StaticPanel

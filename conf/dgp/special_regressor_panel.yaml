# Binary panel with fixed effects, an endogenous regressor and a special regressor (Lewbel)
_target_: microcarlo.dgp.SpecialRegressorPanel

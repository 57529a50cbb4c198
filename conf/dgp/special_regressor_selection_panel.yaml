# Panel with selection between two thresholds on a special regressor (Lewbel)
_target_: microcarlo.dgp.SpecialRegressorSelectionPanel

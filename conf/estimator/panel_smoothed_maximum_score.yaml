# Binary panel with fixed effects and errors of any distribution (Manski; Charlier and others)
_target_: microcarlo.estimators.PanelSmoothedMaximumScore
formula: s ~ x + a
entity: id

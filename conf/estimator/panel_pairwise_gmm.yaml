# Fixed-effects GMM under selection (Jochmans; Kyriazidou if the mean is linear)
_target_: microcarlo.estimators.PanelPairwiseGMM
formula: y ~ x
selection: s ~ x + a
entity: id

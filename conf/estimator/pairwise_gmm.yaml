# Pairwise-differencing GMM for additive or multiplicative errors under selection (Jochmans)
_target_: microcarlo.estimators.PairwiseGMM
formula: y ~ x
selection: s ~ x + a

# Calibration of the fixed-effects estimators under selection, with effects in both equations
defaults:
  - /dgp: multiplicative_selection_panel
  - /estimator@estimators.exponential: panel_pairwise_gmm
  - /estimator@estimators.score: panel_smoothed_maximum_score
dgp: {n: 3000, t: 3, effects: 0.5}
estimators:
  exponential: {phi: exponential, instruments: [a, "I(x**2)"]}

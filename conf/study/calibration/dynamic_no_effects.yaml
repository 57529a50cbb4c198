# Calibration of Holtz-Eakin's test for individual effects
dgp: {_target_: microcarlo.dgp.DynamicPanel, n: 500, t: 4, gamma: 0.3, sigma_u: 0}
defaults:
  - /estimator@estimators.holtz_eakin: holtz_eakin
estimators:
  holtz_eakin: {ar_orders: [2]}

# Calibration of the special-regressor binary estimator's densities, with a skewed regressor
defaults:
  - /dgp: special_regressor_panel
  - /estimator@estimators.given: special_regressor_binary
  - /estimator@estimators.kernel: special_regressor_binary
  - /estimator@estimators.sorted: special_regressor_binary
  - /estimator@estimators.conditional: special_regressor_binary
dgp: {n: 600, t: 2, shape: skewed, spread: 5}
estimators:
  given: {density: {_target_: scipy.stats.gumbel_r}}
  kernel: {density: kernel, draws: 40}
  sorted: {density: sorted, draws: 40}
  conditional: {density: conditional, draws: 40}
notes:
  - The bootstrap takes 40 draws, for speed. Their noise alone lowers the coverage to 94.3%.

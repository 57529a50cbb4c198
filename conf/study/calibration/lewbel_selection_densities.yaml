# Calibration of the special-regressor selection estimator's densities, with a skewed regressor
defaults:
  - /dgp: special_regressor_selection_panel
  - /estimator@estimators.given: special_regressor_selection
  - /estimator@estimators.kernel: special_regressor_selection
  - /estimator@estimators.sorted: special_regressor_selection
  - /estimator@estimators.conditional: special_regressor_selection
dgp: {n: 1000, t: 2, shape: skewed, spread: 5}
estimators:
  given: {density: {_target_: scipy.stats.gumbel_r}}
  kernel: {density: kernel, draws: 40}
  sorted: {density: sorted, draws: 40}
  conditional: {density: conditional, draws: 40}
notes:
  - The bootstrap takes 40 draws, for speed. Their noise alone lowers the coverage to 94.3%.
  - >-
    Sorted-data weights are noisy and multiply the regressors too. That weakens the instruments, and
    leaves a small-sample bias of about a tenth of the sd.

# Lewbel's selection estimator: the densities, by sample size and the special regressor's spread
title: Densities of the special regressor, selection model
description: >-
  Two periods. The special regressor is normal with the standard deviation `spread`, except in
  the last two scenarios, where it is skewed or heteroskedastic. Only the normal density has
  analytical errors; the calibration studies check the bootstrap of the others.
defaults:
  - /dgp: special_regressor_selection_panel
  - /estimator@estimators.normal: special_regressor_selection
  - /estimator@estimators.kernel: special_regressor_selection
  - /estimator@estimators.sorted: special_regressor_selection
  - /estimator@estimators.conditional: special_regressor_selection
dgp: {t: 2}
estimators:
  kernel: {density: kernel, cov: none}
  sorted: {density: sorted, cov: none}
  conditional: {density: conditional, cov: none}
sweep:
  - {dgp.shape: normal, dgp.heteroskedasticity: 0, dgp.n: [500, 2000], dgp.spread: [1, 2, 4]}
  - {dgp.shape: skewed, dgp.heteroskedasticity: 0, dgp.n: 2000, dgp.spread: 4}
  - {dgp.shape: normal, dgp.heteroskedasticity: 0.5, dgp.n: 2000, dgp.spread: 4}
targets: {x: x}
reps: 300
measure: median_bias
table:
  measures: [bias, median_bias, rmse, coverage]

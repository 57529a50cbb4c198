# Lewbel's selection estimator: trimming, with no upper threshold
title: Trimming, selection model with no upper threshold
description: >-
  Every row with a large special regressor is selected, so with a normal one the weights have no
  mean. Trimming bounds its range.
defaults:
  - /dgp: special_regressor_selection_panel
  - /estimator@estimators.normal: special_regressor_selection
dgp: {t: 2, upper: null}
sweep:
  dgp.spread: [4, 8]
  estimators.normal.trim: [0, 0.01, 0.05, 0.2]
reps: 300
measure: rmse
table:
  measures: [bias, median_bias, rmse, coverage]

# Lewbel's binary estimator: trimming, with a narrow and a wide special regressor
title: Trimming, binary model
description: The share `trim` of each period's rows, those of lowest density, get no weight.
defaults:
  - /dgp: special_regressor_panel
  - /estimator@estimators.normal: special_regressor_binary
dgp: {t: 2}
sweep:
  dgp.spread: [1.5, 4]
  estimators.normal.trim: [0, 0.002, 0.01, 0.05]
reps: 500
measure: rmse
table:
  measures: [bias, median_bias, rmse, coverage]

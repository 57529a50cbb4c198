# Lewbel's selection estimator against the within estimator and Heckman's
title: The special regressor against the within estimator and Heckman's
description: >-
  The within estimator uses the selected rows. Heckman's pools the periods, with a probit in v, z1
  and z2. In the first scenario it is the right model. The second adds effects and an endogenous
  x, and the third an upper threshold as well. Without one, the special regressor is trimmed.
defaults:
  - /dgp: special_regressor_selection_panel
  - /estimator@estimators.special_regressor: special_regressor_selection
  - /estimator@estimators.within: within
  - /estimator@estimators.heckman: heckman
estimators:
  within: {formula: y ~ x + v, cluster: id}
  heckman: {formula: y ~ x + v, selection: s ~ v + z1 + z2, cluster: id}
sweep:
  - {dgp.upper: .inf, dgp.effects: 0, dgp.endogeneity: 0, estimators.special_regressor.trim: 0.05}
  - {dgp.upper: .inf, dgp.effects: 0.5, dgp.endogeneity: 0.5, estimators.special_regressor.trim: 0.05}
  - {dgp.upper: 4, dgp.effects: 0.5, dgp.endogeneity: 0.5, estimators.special_regressor.trim: 0}
targets: {x: x, v: v}
reps: 300
table:
  measures: [bias, median_bias, rmse, coverage]

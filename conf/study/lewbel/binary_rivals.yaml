# Lewbel's binary estimator against pooled probit and conditional logit
title: The special regressor against pooled probit and conditional logit
description: >-
  Probit and logit have their own scale, so their estimate is the ratio of the coefficient of x to
  that of v. The scenarios add effects that are correlated with x, and then an endogenous x.
defaults:
  - /dgp: special_regressor_panel
  - /estimator@estimators.special_regressor: special_regressor_binary
  - /estimator@estimators.pooled_probit: probit
  - /estimator@estimators.conditional_logit: conditional_logit
estimators:
  # As I(x), the coefficient that needs no rescaling has a name that the others do not share.
  special_regressor: {formula: y ~ I(x)}
  pooled_probit: {formula: y ~ x + v, cluster: id}
  conditional_logit: {formula: y ~ x + v}
sweep:
  - {dgp.effects: 0, dgp.endogeneity: 0}
  - {dgp.effects: 0.5, dgp.endogeneity: [0, 0.5]}
targets: {x: I(x), ratio: x / v}
reps: 300
table:
  measures: [bias, median_bias, rmse, coverage]

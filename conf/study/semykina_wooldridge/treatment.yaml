# Bias and coverage of the average effect of a chosen treatment
defaults:
  - /dgp: selection_probit_panel
  - /estimator@estimators.uncorrected: correlated_effects_probit
  - /estimator@estimators.bivariate: bivariate_probit
  - _self_
title: The average treatment effect
description: >
  The model of the paper's appendix, with the regressors and errors of Table 1, rho = 0.5 and a
  coefficient of 0.5 on the treatment. The uncorrected probit takes the treatment as exogenous.
dgp: {treatment: 0.5}
estimators:
  uncorrected: {formula: y ~ d + x1 + x2, correlated: [x1, x2, x3]}
targets: {ate: marginal_effects(d)}
sweep:
  dgp.n: [500, 2500]
table:
  measures: [bias, sd, mean_se, coverage]
  rows: [dgp.n, measure]
  columns: [estimator]
  digits: 4

# The columns of Table 1 when the outcome's error is chi-square
defaults:
  - _columns
  - /estimator@estimators.semiparametric: semiparametric_binary_selection
title: Chi-square errors
description: >
  Table 1's three designs, with its reconciled variances, when u1 is a centred and scaled
  chi-square(3). The paper reports that the results are similar, with the numbers in a supplement.
  Column 3 is Procedure 3.2 as described.
dgp: {errors: chi2}
sweep:
  - {vars.design: baseline, dgp.rho: 0, dgp.xi1: 0, dgp.xi2: 0, dgp.var_a: 0, dgp.var_b: 0}
  - {vars.design: heterogeneity, dgp.rho: 0}
  - {vars.design: selection, dgp.rho: 0.5}
table:
  measures: [bias, rmse, mean_se, coverage]
  rows: [vars.design, measure]
  columns: [estimator]
  digits: 4

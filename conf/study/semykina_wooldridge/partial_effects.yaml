# Bias and coverage of average partial effects under selection
defaults:
  - /dgp: selection_probit_panel
  - /estimator@estimators.uncorrected: correlated_effects_probit
  - /estimator@estimators.two_step: two_step_selection_probit
  - /estimator@estimators.censored_mle: censored_selection_probit
  - /estimator@estimators.binary_mle: selection_probit
  - _self_
title: Average partial effects
description: >
  Table 1's design with selection, at N = 500. The truth is the effect in the population, and the
  intervals are by the delta method.
estimators:
  uncorrected: {correlated: [x1, x2, x3]}
targets: {ape_x1: marginal_effects(x1), ape_x2: marginal_effects(x2)}
table:
  measures: [bias, sd, mean_se, coverage]
  rows: [parameter, measure]
  columns: [estimator]
  digits: 4

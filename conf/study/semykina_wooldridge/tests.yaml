# Size and power of the three tests for selection
title: Tests for selection
description: >
  Rejection rates at 5%, in the design of Table 1 with correlated effects. At rho = 0 they are
  sizes. The control-function test uses the amount s; the other two use only whether it is positive.
dgp: {_target_: microcarlo.dgp.SelectionProbitPanel}
defaults:
  - /estimator@estimators.censored: two_step_selection_probit
  - /estimator@estimators.binary: correlated_effects_probit
  - _self_
estimators:
  binary: {selection: d ~ x1 + x2 + x3}
targets: {ratio: x2 / x1}
sweep:
  - {dgp.n: 500, dgp.rho: [0, 0.1, 0.25, 0.5]}
  - {dgp.n: 2500, dgp.rho: [0, 0.1]}
measure: rejection_rate
table:
  measures: [rejection_rate]
  rows: [dgp.n, dgp.rho]
  columns: [parameter]

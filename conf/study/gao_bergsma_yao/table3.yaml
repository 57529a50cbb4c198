# The large-effects estimator against Heckman's, with normal effects
defaults:
  - _common
  - /estimator@estimators.heckman: heckman_dynamic_probit
title: "Table 3: the new estimator and Heckman's, with normal effects"
description: n = 1000.

dgp: {n: 1000}
targets: {sigma: sigma}
sweep:
  dgp.effects: ["N(0,1)", "N(0,4)"]
  dgp.gamma: [-1, -0.5, 0, 0.5, 1]

published:
  where: {table: 3}
  notes:
    - where: {effects: "N(0,1)", gamma: -1, estimator: large_effects}
      text: >-
        The exact RMSE is 0.219; no cause is known for the printed value.
    - where: {effects: "N(0,4)", estimator: heckman}
      text: >-
        No cause is known. Our RMSE changes smoothly with gamma, and the printed ones scatter on
        both sides of it.
table: {rows: [effects, gamma], columns: [estimator, parameter]}

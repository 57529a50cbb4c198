# RMSE of the large-effects estimator of gamma, for uniform and normal effects
defaults: [_common]
title: "Table 1: the new estimator of gamma"
description: >
  Without a covariate the estimator depends on two counts, so its exact RMSE is a sum over their
  multinomial distribution. The notes give it for the cells that differ.

sweep:
  - {dgp.effects: ["U(-3,3)", "N(0,4)"], dgp.n: 1000, dgp.gamma: &gamma [-2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2]}
  - {dgp.effects: ["U(-10,10)", "N(0,25)"], dgp.n: 5000, dgp.gamma: *gamma}

published:
  where: {table: 1}
  notes:
    - where: {effects: "U(-3,3)", gamma: -2}
      text: >-
        The exact RMSE is 0.268; no cause is known for the printed value.
    - where: {effects: "U(-3,3)", gamma: 0.5}
      text: >-
        The exact RMSE is 0.163; no cause is known for the printed value.
    - where: {effects: "U(-3,3)", gamma: 1.5}
      text: >-
        The exact RMSE is 0.196; no cause is known for the printed value.
    - where: {effects: "U(-10,10)", gamma: 0.5}
      text: >-
        The exact RMSE is 0.132, so the printed .31 is probably .13 with its digits transposed.
    - where: {effects: "N(0,4)", gamma: -2}
      text: >-
        The exact RMSE is 0.368; no cause is known for the printed value.
    - where: {effects: "N(0,4)", gamma: -1.5}
      text: >-
        The exact RMSE is 0.256; no cause is known for the printed value.
    - where: {effects: "N(0,25)", gamma: -1.5}
      text: >-
        The exact RMSE is 0.149; no cause is known for the printed value.
table: {rows: [effects, gamma], beside: "n"}

# RMSE of the large-effects estimator of gamma, for uniform and normal effects
defaults: [_common]
title: "Table 1: the new estimator of gamma"

sweep:
  - {dgp.effects: ["U(-3,3)", "N(0,4)"], dgp.n: 1000, dgp.gamma: &gamma [-2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2]}
  - {dgp.effects: ["U(-10,10)", "N(0,25)"], dgp.n: 5000, dgp.gamma: *gamma}

published:
  where: {table: 1}
table: {rows: [effects, gamma], beside: "n"}

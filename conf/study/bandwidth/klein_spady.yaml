# Klein-Spady along its bandwidth, with skewed errors
title: The bandwidth of Klein and Spady's estimator
description: >-
  The kernel's width is bandwidth x n^(-1/5) standard deviations of the index. Every bandwidth sees
  the same samples. The coefficient of x is fixed at 1, and that of z is -0.5.
dgp: {_target_: microcarlo.dgp.BinaryChoice, n: 500, gamma: -0.5, errors: skewed}
estimators:
  klein_spady: klein_spady
sweep:
  estimators.klein_spady.bandwidth: [0.4, 0.6, 0.8, 1, 1.5, 2, 3]
reps: 500
measure: rmse
parameter: z
table:
  measures: [bias, sd, rmse, coverage]

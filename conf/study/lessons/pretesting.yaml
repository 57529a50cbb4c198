# Dropping a control that is not significant biases the estimate and spoils its interval
title: Testing before choosing a model
lesson:
  question: >-
    A control z is correlated with x. It is kept if it is significant at 5%, and dropped otherwise.
    Can the interval for x from the chosen regression be trusted?
  prediction: >-
    Only if z hardly matters, or matters so much that the test nearly always finds it. In between,
    z is often dropped, which biases the estimate and shortens its interval at once. Coverage falls
    far below 95%, while that of the long regression is right throughout.
  explore: >-
    Set dgp.n=1600 dgp.gamma=0,0.025,0.05,0.075,0.1,0.15,0.2. The dip moves nearer to zero, and is
    as deep as before.
dgp:
  n: 400
  gamma: 0.1
  correlation: 0.7
  rows: n
  equations:
    x, z: multinormal(corr=correlation)
    y: x + gamma * z + normal()
  truth: {x: 1}
about:
  labels:
    dgp.n: observations
    dgp.gamma: coefficient of z
    dgp.correlation: correlation of x and z
estimators:
  long: &long {_target_: ols, formula: y ~ x + z}
  short: &short {_target_: ols, formula: y ~ x}
  chosen: {_target_: pretest, general: *long, restricted: *short, test: z}
sweep:
  dgp.gamma: [0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4]
reps: 1000
targets: {x: x}
measure: coverage
parameter: x
table: {measures: [bias, rmse, coverage, rejection_rate]}
theory:
  - {estimator: long, parameter: x, measure: coverage, value: "0.95"}
  - {estimator: short, parameter: x, measure: bias, value: dgp.correlation * dgp.gamma}
  # Dropping z adds the correlation times z's estimate, whose standard error is s and mean t is m.
  - estimator: chosen
    parameter: x
    measure: bias
    value: >-
      dgp.correlation * (s := 1 / sqrt(dgp.n * (1 - dgp.correlation**2)))
      * ((m := dgp.gamma / s) * (Phi(1.96 - m) - Phi(-1.96 - m)) + phi(1.96 + m) - phi(1.96 - m))

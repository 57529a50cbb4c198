# Random effects trade bias for precision, and Hausman's test can miss the bias
title: Fixed or random effects
lesson:
  question: When are random effects better than fixed effects, and does Hausman's test tell us?
  prediction: >-
    Random effects average the within and between estimates by their precisions. They have the
    smaller error when the effects are uncorrelated with x, and inherit a share of the between
    estimator's bias otherwise. At a correlation of 0.1 that bias outweighs the gain, yet the
    test rejects less than a third of the time.
  explore: Set dgp.t=10, and see the two estimators draw together.
dgp: {_target_: microcarlo.dgp.StaticPanel, n: 500, t: 3}
estimators:
  within: within
  random_effects: random_effects
  hausman: {_target_: microcarlo.estimators.Hausman, formula: y ~ x, entity: id, method: regression}
sweep:
  dgp.correlation: [0, 0.05, 0.1, 0.2, 0.3]
reps: 700
targets: {x: x}
measure: rmse
parameter: x
table: {measures: [bias, sd, rmse, rejection_rate]}
# The between estimator has bias b and variance B / N, and the within estimator variance W / N.
theory:
  - estimator: within
    parameter: x
    measure: rmse
    value: dgp.sigma_e / sqrt(dgp.n * (dgp.t - 1) - 2)
  - estimator: random_effects
    parameter: x
    measure: rmse
    value: >-
      (lambda b, W: (lambda B: sqrt((b * W / (B + W))**2 + B * W / (B + W) / dgp.n))
      ((dgp.sigma_u**2 + dgp.sigma_e**2 / dgp.t) / (1 + 1 / dgp.t) - b**2))
      (dgp.correlation * dgp.sigma_u / (1 + 1 / dgp.t), dgp.sigma_e**2 / (dgp.t - 1))
  - estimator: hausman
    parameter: hausman
    measure: rejection_rate
    value: >-
      (lambda b, W: (lambda B: sum(Phi(side * b * sqrt(dgp.n / (B + W)) - 1.96) for side in (-1, 1)))
      ((dgp.sigma_u**2 + dgp.sigma_e**2 / dgp.t) / (1 + 1 / dgp.t) - b**2))
      (dgp.correlation * dgp.sigma_u / (1 + 1 / dgp.t), dgp.sigma_e**2 / (dgp.t - 1))

# An omitted variable shrinks a probit's coefficients, but not its average partial effects
title: Neglected heterogeneity in a probit
lesson:
  question: >-
    A normal variable that is independent of x is left out of a probit. That would do no harm in a
    linear regression. Does it here?
  prediction: >-
    It joins the error, whose variance the probit sets to one, so the coefficient shrinks to
    beta / sqrt(1 + tau^2), where tau is the omitted variable's standard deviation. The average
    partial effect is still estimated without bias.
  explore: Set parameter=ape to draw the partial effect's bias, which stays at zero.
dgp: {_target_: microcarlo.dgp.BinaryChoice, n: 4000}
estimators:
  probit: probit
sweep:
  dgp.heterogeneity: [0, 0.5, 1, 1.5, 2]
reps: 400
targets: {x: x, ape: population_effects(x)}
measure: bias
parameter: x
table: {measures: [mean, bias, sd, coverage]}
theory:
  - estimator: probit
    parameter: x
    measure: bias
    value: dgp.beta / sqrt(1 + dgp.heterogeneity**2) - dgp.beta
  - {estimator: probit, parameter: ape, measure: bias, value: "0"}

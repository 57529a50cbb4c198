# Significant estimates from a study with little power overstate the effect
title: The winner's curse
lesson:
  question: An experiment is unbiased, and is published only if it is significant. Are the published estimates unbiased?
  prediction: >-
    No. To be significant an estimate must be about twice its standard error, which is 0.1 here.
    Where the effect is smaller than that, every significant estimate overstates it, and some have
    the wrong sign (Gelman and Carlin 2014). At 80% power the exaggeration is about an eighth.
  explore: Set dgp.n=6400. The same effects are now found with little exaggeration.
dgp:
  n: 400
  effect: 0.1
  rows: n
  equations:
    treated: assign(0.5)
    y: effect * treated + normal()
  truth: {treated: effect}
about:
  labels:
    dgp.n: observations
    dgp.effect: true effect
estimators:
  ols: {_target_: ols, formula: y ~ treated}
sweep:
  dgp.effect: [0.03, 0.05, 0.1, 0.15, 0.2, 0.28]
reps: 3000
targets: {treated: treated}
measure: exaggeration
parameter: treated
table: {measures: [bias, power, exaggeration, sign_error]}
# m is the effect in standard errors.
theory:
  - measure: power
    value: Phi((m := abs(dgp.effect) * sqrt(dgp.n) / 2) - 1.96) + Phi(-m - 1.96)
  - measure: sign_error
    value: Phi(-(m := abs(dgp.effect) * sqrt(dgp.n) / 2) - 1.96) / (Phi(m - 1.96) + Phi(-m - 1.96))
  - measure: exaggeration
    value: >-
      (Phi((m := abs(dgp.effect) * sqrt(dgp.n) / 2) - 1.96) - Phi(-m - 1.96)
      + (phi(m - 1.96) + phi(m + 1.96)) / m) / (Phi(m - 1.96) + Phi(-m - 1.96)) if dgp.effect else 1

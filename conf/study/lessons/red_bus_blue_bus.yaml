# The logit treats a repainted bus as a new way to travel
title: Red bus, blue bus
lesson:
  question: If the red bus is withdrawn, what share of its riders will drive?
  prediction: >-
    The more alike the two buses are, the more riders simply change to the blue one. The logit
    cannot see that: it spreads them over the other modes in proportion to their probabilities, and
    so predicts too many drivers. A nested logit with the buses in one nest gets it right.
  explore: >-
    Set estimators.nested.nests.bus=[car,red_bus], and see that the wrong nest is no cure.
defaults:
  - /estimator@estimators.logit: mcfadden_logit
  - /estimator@estimators.nested: nested_logit
dgp: {_target_: microcarlo.dgp.TravelChoice, n: 1000}
estimators:
  logit: {iia: car}
sweep:
  dgp.correlation: [0, 0.3, 0.6, 0.9]
reps: 80
targets:
  diversion: diversion(red_bus:car)
measure: bias
parameter: diversion
table:
  measures: [bias, sd, coverage, rejection_rate]
theory:
  - {estimator: logit, parameter: diversion, measure: bias, value: "0", where: {dgp.correlation: 0}}
  - {estimator: nested, parameter: diversion, measure: bias, value: "0"}

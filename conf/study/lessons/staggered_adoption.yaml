# Two-way fixed effects use the already treated as controls, and fail when effects grow
title: Staggered adoption
lesson:
  question: States adopt a law at different dates, and trends are parallel. Do two-way fixed effects find its mean effect?
  prediction: >-
    Only if the effect is constant. The regression compares late adopters with early ones, whose
    growing effect it takes for the trend. Here the early adopters' last two years, when the effect
    is largest, get negative weights. So the mean effect is 1 + 2 growth, but the regression tends
    to 1 + 5/14 growth. Callaway and Sant'Anna compare each cohort with the untreated alone.
  explore: Set dgp.never=0.02 and dgp.states=200, and see the regression fall as the effect grows.
dgp:
  growth: 0
  states: 100
  never: 0.2
  levels: {state: states, year: 8}
  equations:
    _start: where(state < never * states, 99, where(state < (1 + never) / 2 * states, 2, 6))
    att: 1 * (year >= _start)  # the law, named so that its coefficient estimates the target
    y: normal(by=state) + normal(by=year) + att * (1 + growth * (year - _start)) + normal()
  truth: {att: 1 + 2 * growth}
about:
  labels:
    dgp.growth: yearly growth of the effect
    dgp.states: states
    dgp.never: share never treated
estimators:
  two_way_effects:
    {_target_: difference_in_differences, formula: y ~ att, treatment: att, entity: state, time: year}
  callaway_santanna:
    {_target_: staggered_difference_in_differences, formula: y ~ 1, treatment: att, entity: state, time: year}
sweep:
  dgp.growth: [0, 0.1, 0.25, 0.5]
reps: 500
measure: bias
parameter: att
table: {measures: [bias, sd, coverage]}
theory:
  - estimator: two_way_effects
    parameter: att
    measure: bias
    value: dgp.growth * ((5 * dgp.never - 0.5) / (1 + 2 * dgp.never) - 2)
  - {estimator: callaway_santanna, parameter: att, measure: bias, value: 0}

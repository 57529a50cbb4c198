# Difference in differences removes selection and a common trend, but not a diverging one
title: Difference in differences
lesson:
  question: Those who join a programme differ from the rest, and everyone is improving. What is its effect?
  prediction: >-
    Comparing the treated with the rest picks up who joined. Comparing them with their own past
    picks up the trend. The difference of those differences is unbiased if trends are parallel. If
    not, it is off by the gap in trends times T / 2, and the test of earlier trends often misses that.
  explore: Set dgp.t=12, and see both the bias and the power of the test grow.
dgp: {_target_: microcarlo.dgp.StaticPanel, n: 200, t: 6, beta: 0, policy: 1, selection: 0.5, trend: 0.1}
estimators:
  treated_and_rest:
    {_target_: microcarlo.estimators.Within, formula: y ~ d, entity: id, time: t, effects: time, cluster: id}
  before_and_after: {_target_: microcarlo.estimators.Within, formula: y ~ d, entity: id, cluster: id}
  difference_in_differences:
    _target_: microcarlo.estimators.DifferenceInDifferences
    formula: y ~ d
    treatment: d
    entity: id
    time: t
sweep:
  dgp.divergence: [0, 0.05, 0.1, 0.2]
reps: 800
measure: bias
parameter: d
table: {measures: [bias, sd, coverage, rejection_rate]}
theory:
  - estimator: treated_and_rest
    parameter: d
    measure: bias
    value: >-
      4 * phi(0) * dgp.selection * dgp.sigma_u
      + dgp.divergence * ((dgp.start or dgp.t // 2 + 1) + dgp.t) / 2
  - estimator: before_and_after
    parameter: d
    measure: bias
    value: (dgp.trend + dgp.divergence) * dgp.t / 2
  - estimator: difference_in_differences
    parameter: d
    measure: bias
    value: dgp.divergence * dgp.t / 2

# What each of the cross-section program's departures does, by undoing one at a time
title: The departures behind Tables 1 and 2
description: rho = 0.5 and n = 500. `program` has every departure; each other estimator lacks one.
dgp: {_target_: microcarlo.dgp.MultiplicativeSelection, constant: 0.25}
estimators:
  program: &program
    _target_: microcarlo.estimators.replicas.jochmans.AsProgrammed
    headings: [2.5]
  symmetric_kernel: {<<: *program, lopsided_kernel: false}
  true_influence: {<<: *program, unselected_influence: false}
  true_slope: {<<: *program, other_slope: false}
  half_correction: {<<: *program, whole_correction: false}
reps: 500
table:
  measures: [bias, sd, mean_se_to_sd, size]

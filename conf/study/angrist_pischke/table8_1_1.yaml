# Conventional and robust standard errors when three of thirty rows are treated
title: "Table 8.1.1: robust standard errors"
description: >
  sigma is 0.5 in panel A, 0.85 in panel B and 1 in panel C. Tests are at 5%, by the critical value
  of the normal or of t with 28 degrees of freedom. A row max_ takes the larger of its error and the
  conventional one.

dgp:
  sigma: 1
  rows: 30
  equations:
    d: assign(0.1)
    y: normal(0, where(d, 1, sigma))
  truth: {d: 0}
estimators:
  conventional:
    _target_: &row microcarlo.estimators.replicas.angrist_pischke.Row
    estimator: &conventional {_target_: ols, formula: y ~ d}
  hc0: {_target_: *row, estimator: &hc0 {_target_: ols, formula: y ~ d, cov: hc0}}
  hc1: {_target_: *row, estimator: &hc1 {_target_: ols, formula: y ~ d, cov: hc1}}
  hc2: {_target_: *row, estimator: &hc2 {_target_: ols, formula: y ~ d, cov: hc2}}
  hc3: {_target_: *row, estimator: &hc3 {_target_: ols, formula: y ~ d, cov: hc3}}
  max_hc0: {_target_: *row, estimator: *hc0, at_least: *conventional}
  max_hc1: {_target_: *row, estimator: *hc1, at_least: *conventional}
  max_hc2: {_target_: *row, estimator: *hc2, at_least: *conventional}
  max_hc3: {_target_: *row, estimator: *hc3, at_least: *conventional}
targets: {d: d}
sweep:
  dgp.sigma: [0.5, 0.85, 1]

departures:
  - status: confirmed
    text: >-
      HC0 is the HC1 standard error times 28/30. That is the ratio of their variances, so it comes
      out 3.4% too small.
    set:
      estimators.hc0: &short {estimator: *hc1, factor: 0.9333333333333333}
      estimators.max_hc0: *short

published:
  file: angrist_pischke.csv
  rules:
    - set: {row: "{estimator}", column: "{measure}", estimator: "{estimator}.t"}
    - {where: {critical: [normal, t]}, set: {column: "{measure}, {critical}", estimator: "{row}.{critical}"}}
  notes:
    - where: {reading: as_written, row: [hc0, max_hc0]}
      text: The authors' program makes HC0 3.4% smaller than its formula does.
table:
  rows: [sigma, row]
  columns: [column]

# Difference in differences when the outcome model or the propensity score is wrong
title: "Table 1: panel data"
description: >
  The estimators see only z1 to z4. So the outcome model is right in designs 1 and 2, and the
  propensity score in designs 1 and 3.

dgp:
  n: 1000
  design: 1
  levels: {id: n, t: 2}
  equations:
    _x1, _x2, _x3, _x4: normal(by=id)
    z1: (exp(_x1 / 2) - 1.13315) / 0.60390
    z2: _x2 / (1 + exp(_x1)) / 0.54164
    z3: ((0.6 + _x1 * _x3 / 25)**3 - 0.21888) / 0.04453
    z4: ((20 + _x2 + _x4)**2 - 402) / 56.639
    _w: where(design in [1, 2], [z1, z2, z3, z4], [_x1, _x2, _x3, _x4])
    _v: where(design in [1, 3], [z1, z2, z3, z4], [_x1, _x2, _x3, _x4])
    _f: 210 + _w @ [27.4, 13.7, 13.7, 13.7]
    d: bernoulli(expit(0.75 * _v @ [-1, 0.5, -0.25, -0.1]), by=id)
    y: (1 + t) * _f + normal(d * _f, by=id) + normal()
  truth: {att: 0, "d:t": 0}
estimators:
  twfe: {_target_: ols, formula: y ~ d * t + z1 + z2 + z3 + z4, cluster: id, small_sample: false}
  regression: &adjusted
    _target_: adjusted_difference_in_differences
    formula: y ~ z1 + z2 + z3 + z4
    treatment: d
    entity: id
    time: t
    method: regression
  ipw: {<<: *adjusted, method: ipw_unnormalised}
  ipw_normalised: {<<: *adjusted, method: ipw}
  dr: {<<: *adjusted, method: doubly_robust}
  dr_improved: {<<: *adjusted, method: improved}
targets: {att: att, "d:t": "d:t"}
measures:
  mean_asymptotic_variance: 1000 * mean(se**2)
sweep:
  dgp.design: [1, 2, 3, 4]

departures:
  - status: confirmed
    text: z4 is made from x1 and x4, as in the authors' R package DRDID. The text has x2 and x4.
    set:
      dgp.equations.z4: ((20 + _x1 + _x4)**2 - 402) / 56.639
  - status: inferred
    text: >-
      The errors of twfe are White's over the 2,000 rows, not clustered by unit. The text does not
      say which they are.
    set: {estimators.twfe.cluster: null, estimators.twfe.cov: robust}

published:
  file: santanna_zhao.csv
  rules:
    - {where: {estimator: twfe}, set: {parameter: "d:t"}}
  notes:
    - where: {reading: as_written}
      text: The printed numbers come from another z4 than the text gives.
    - where: {reading: as_written, estimator: twfe, measure: [mean_asymptotic_variance, coverage, interval_width]}
      text: The printed errors of twfe are not clustered.
    - where: {reading: reconciled, estimator: [ipw, ipw_normalised], measure: [rmse, mean_asymptotic_variance]}
      text: Weighting by the odds has heavy tails, so the draws can understate the Monte Carlo error.
table:
  rows: [design, estimator]
  columns: [measure]
  labels: {mean_asymptotic_variance: asy. variance, interval_width: width}

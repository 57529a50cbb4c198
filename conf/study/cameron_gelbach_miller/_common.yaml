dgp:
  groups: 10
  levels: {g: groups, i: 30}
  equations:
    x: normal(by=g) + normal()
  truth: {x: 1}
estimators:
  iid:
    _target_: &normal microcarlo.estimators.replicas.cameron_gelbach_miller.NormalTest
    estimator: {_target_: ols, formula: y ~ x}
  moulton: {_target_: microcarlo.estimators.replicas.cameron_gelbach_miller.moulton}
  cluster: {_target_: *normal, estimator: &clustered {_target_: ols, formula: y ~ x, cluster: g}}
  cr3: {_target_: *normal, estimator: {_target_: ols, formula: y ~ x, cluster: g, cov: cr3}}
  pairs: {_target_: microcarlo.estimators.replicas.cameron_gelbach_miller.Pairs}
  residual: {_target_: microcarlo.estimators.replicas.cameron_gelbach_miller.Residual}
  wild:
    _target_: microcarlo.estimators.replicas.cameron_gelbach_miller.Wild
    bootstrap:
      _target_: wild_bootstrap
      estimator: *clustered
      nulls: {x: 1}
      draws: 399
      weights: rademacher
      enumerate: false
      interval: false
sweep:
  dgp.groups: [5, 10, 15, 20, 25, 30]

departures:
  - status: inferred
    text: >-
      With five clusters, one wild draw in 32 is the sample itself, so the statistic often ties with
      its critical value. A fair coin settles the tie, as rounding would.
    set: {estimators.wild.ties: coin}
    where: {dgp.groups: 5}

published:
  file: cameron_gelbach_miller.csv
  rules:
    - {where: {estimator: pairs_se}, set: {estimator: pairs.se}}
    - {where: {estimator: pairs_bca}, set: {estimator: pairs.bca, measure: rejection_rate}}
    - {where: {estimator: residual_se}, set: {estimator: residual.se}}
    - {where: {estimator: wild_se}, set: {estimator: wild.se}}
    - {where: {estimator: bdm_t}, set: {estimator: pairs.iid_t, measure: rejection_rate}}
    - {where: {estimator: pairs_t}, set: {estimator: pairs.t, measure: rejection_rate}}
    - {where: {estimator: pairs_cr3_t}, set: {estimator: pairs.cr3_t, measure: rejection_rate}}
    - {where: {estimator: residual_t}, set: {estimator: residual.t, measure: rejection_rate}}
    - {where: {estimator: wild_t}, set: {estimator: wild.t, measure: rejection_rate}}
  notes:
    - where: {reading: as_written, estimator: wild.t, groups: 5}
      text: A tie with the critical value does not reject, and with five clusters ties are common.
    - where: {estimator: pairs.bca}
      text: The paper gives no formula for its BCa interval. Ours is Efron's (1987), with a jackknife of clusters.
table:
  rows: [estimator]
  columns: [groups]

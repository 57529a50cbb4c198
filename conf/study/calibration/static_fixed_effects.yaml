# Calibration of fixed-effects estimators, with correlated effects and gaps
dgp: {_target_: microcarlo.dgp.StaticPanel, n: 200, t: 4, correlation: 0.8, missing: 0.1}
estimators:
  within: within
  within_clustered:
    {_target_: microcarlo.estimators.Within, formula: y ~ x, entity: id, time: t, cluster: id}
  twoway:
    {_target_: microcarlo.estimators.Within, formula: y ~ x, entity: id, time: t, effects: twoway}
  twoway_clustered:
    _target_: microcarlo.estimators.Within
    formula: y ~ x
    entity: id
    time: t
    effects: twoway
    cluster: id
  differences:
    _target_: microcarlo.estimators.FirstDifference
    formula: y ~ x
    entity: id
    time: t
    cluster: id
  deviations: orthogonal_deviations

# Calibration of general FGLS and of Chamberlain's estimators, with serial correlation
dgp: {_target_: microcarlo.dgp.StaticPanel, n: 1000, t: 3, serial: 0.5}
estimators:
  general_fgls: general_fgls
  minimum_distance: chamberlain
  minimum_distance_classical:
    _target_: microcarlo.estimators.Chamberlain
    formula: y ~ x
    entity: id
    time: t
    cov: classical
  system_ols:
    {_target_: microcarlo.estimators.Chamberlain, formula: y ~ x, entity: id, time: t, method: ols}
  system_gls:
    _target_: microcarlo.estimators.Chamberlain
    formula: y ~ x
    entity: id
    time: t
    method: gls
    cov: classical

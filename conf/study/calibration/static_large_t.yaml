# Calibration of Driscoll-Kraay errors and time effects, with shocks common to all entities
dgp:
  {_target_: microcarlo.dgp.StaticPanel, n: 10, t: 400, sigma_u: 0, common: 0.5, serial: 0.2, x_serial: 0.2}
estimators:
  ols:
    {_target_: microcarlo.estimators.OLS, formula: y ~ x, entity: id, time: t, cov: driscoll_kraay}
  within:
    _target_: microcarlo.estimators.Within
    formula: y ~ x
    entity: id
    time: t
    cov: driscoll_kraay
  time_effects:
    _target_: microcarlo.estimators.Within
    formula: y ~ x
    entity: id
    time: t
    effects: time
    cov: driscoll_kraay
  differences:
    _target_: microcarlo.estimators.FirstDifference
    formula: y ~ x
    entity: id
    time: t
    cov: driscoll_kraay

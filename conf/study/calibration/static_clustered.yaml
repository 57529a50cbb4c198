# Calibration of clustered errors, with serial correlation, heteroskedasticity and gaps
dgp:
  {_target_: microcarlo.dgp.StaticPanel, n: 400, t: 4, serial: 0.5, heteroskedasticity: 0.3, missing: 0.1, strength: 1}
estimators:
  ols:
    {_target_: microcarlo.estimators.OLS, formula: y ~ x, cluster: id}
  two_stage:
    _target_: microcarlo.estimators.TwoStageLeastSquares
    formula: y ~ x
    endogenous: [x]
    instruments: [z1, z2]
    cluster: id
  between:
    {_target_: microcarlo.estimators.Between, formula: y ~ x, entity: id, time: t, cov: robust}
  random_effects:
    _target_: microcarlo.estimators.RandomEffects
    formula: y ~ x
    entity: id
    time: t
    cluster: id
  maximum_likelihood:
    _target_: microcarlo.estimators.RandomEffectsML
    formula: y ~ x
    entity: id
    time: t
    cluster: id
  general_fgls:
    {_target_: microcarlo.estimators.GeneralFGLS, formula: y ~ x, entity: id, time: t, cluster: id}
  mundlak:
    {_target_: microcarlo.estimators.Mundlak, formula: y ~ x, entity: id, time: t, cluster: id}
  hausman:
    {_target_: microcarlo.estimators.Hausman, formula: y ~ x, entity: id, time: t, cluster: id}
# Serially correlated errors give sigma_u and sigma_e other limits than the design's values.
targets: {Intercept: Intercept, x: x, mean(x): mean(x), "difference:x": "difference:x"}
vars: {false_nulls: [first_stage]}

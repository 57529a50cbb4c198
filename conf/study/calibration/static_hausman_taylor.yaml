# Calibration of Hausman-Taylor, Amemiya-MaCurdy and Breusch-Mizon-Schmidt
dgp: {_target_: microcarlo.dgp.StaticPanel, n: 1000, t: 3, correlation: 0.5, gamma: 1}
estimators:
  hausman_taylor: hausman_taylor
  amemiya_macurdy:
    _target_: microcarlo.estimators.HausmanTaylor
    formula: y ~ x + w + f + s
    entity: id
    time: t
    endogenous: [x, s]
    method: am
  amemiya_macurdy_clustered:
    _target_: microcarlo.estimators.HausmanTaylor
    formula: y ~ x + w + f + s
    entity: id
    time: t
    endogenous: [x, s]
    method: am
    cluster: id
  breusch_mizon_schmidt:
    _target_: microcarlo.estimators.HausmanTaylor
    formula: y ~ x + w + f + s
    entity: id
    time: t
    endogenous: [x, s]
    method: bms

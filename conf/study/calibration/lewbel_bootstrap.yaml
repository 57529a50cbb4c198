# Calibration of the bootstrap over entities, around the within estimator
dgp: {_target_: microcarlo.dgp.SpecialRegressorSelectionPanel, n: 200, endogeneity: 0, rho: 0, upper: null}
estimators:
  bootstrap:
    _target_: microcarlo.estimators.Bootstrap
    estimator: {_target_: microcarlo.estimators.Within, formula: y ~ x + v, entity: id, time: t}
    draws: 40
notes:
  - The bootstrap takes 40 draws, for speed. Their noise alone lowers the coverage to 94.3%.
  - >-
    The coverage of v falls just short of 93%. That is more than the 40 draws explain; the rest may
    be chance or the small sample. A test finds that the errors agree with the sandwich in a large one.

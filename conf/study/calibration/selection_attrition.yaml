# Calibration of the correction for attrition, by least squares and by instruments
dgp: {_target_: microcarlo.dgp.AttritionPanel, n: 2000, t: 3, rho: 0.7}
estimators:
  least_squares: attrition_correction
  instrumented:
    _target_: microcarlo.estimators.AttritionCorrection
    formula: y ~ x
    predictors: [x, z]
    endogenous: [x]
    instruments: [lag(x)]
    entity: id
    time: t
vars: {false_nulls: [attrition]}
notes:
  - >-
    The first step's correction matters only where rho is not zero, so the rate of `attrition`
    here is its power. Its size is in selection_panel_tests.

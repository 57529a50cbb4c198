# Calibration of the tests for selection and attrition in a panel
dgp: {_target_: microcarlo.dgp.AttritionPanel, n: 1500, t: 4, rho: 0, returns: true}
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
  lead: selection_indicator_test
  lag:
    _target_: microcarlo.estimators.SelectionIndicatorTest
    formula: y ~ x
    indicator: lag
    entity: id
    time: t
notes:
  - >-
    The `attrition` test rejects a little too often (5.9% for the instrumented form at n = 6,000).
    That is the clustered Wald test's small-sample behaviour: by least squares, the statistic
    equals statsmodels' on the same regression.

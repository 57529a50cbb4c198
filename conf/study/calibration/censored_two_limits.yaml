# Calibration of Tobit and truncated regression between two limits
dgp: {_target_: microcarlo.dgp.CensoredRegression, n: 2000, lower: -1.5, upper: 2}
estimators:
  tobit: {_target_: microcarlo.estimators.Tobit, formula: y ~ x, lower: -1.5, upper: 2}
  truncated:
    {_target_: microcarlo.estimators.TruncatedRegression, formula: y ~ x, lower: -1.5, upper: 2}

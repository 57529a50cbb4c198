# Calibration of difference in differences, with selection into treatment
dgp:
  {_target_: microcarlo.dgp.StaticPanel, n: 200, t: 6, policy: 1, selection: 0.5, trend: 0.2, serial: 0.5}
estimators:
  difference_in_differences: difference_in_differences

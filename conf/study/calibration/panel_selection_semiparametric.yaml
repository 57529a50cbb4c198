# Calibration of the semiparametric estimator for a binary panel with selection
dgp: {_target_: microcarlo.dgp.SelectionProbitPanel, n: 500}
estimators:
  semiparametric: semiparametric_binary_selection
targets: {x2: x2}

# Calibration of the special-regressor binary estimator, with analytical errors
defaults:
  - /dgp: special_regressor_panel
  - /estimator@estimators.three_stage: special_regressor_binary
  - /estimator@estimators.two_stage: special_regressor_binary
  - /estimator@estimators.gmm: special_regressor_binary
dgp: {n: 1000, t: 4, gamma: 0.5}
estimators:
  three_stage: {formula: y ~ x + lag(y)}
  two_stage: {formula: y ~ x + lag(y), method: 2sls}
  gmm: {formula: y ~ x + lag(y), method: gmm}
notes:
  - >-
    GMM has a bias of about a tenth of its sd, which least squares on the same draws lacks. It is the
    method's: the weight is estimated from the same skewed moments. A test matches the estimate to
    an independent minimum of the criterion.

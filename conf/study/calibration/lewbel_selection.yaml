# Calibration of the special-regressor selection estimator, with analytical errors
defaults:
  - /dgp: special_regressor_selection_panel
  - /estimator@estimators.three_stage: special_regressor_selection
  - /estimator@estimators.two_stage: special_regressor_selection
  - /estimator@estimators.gmm: special_regressor_selection
dgp: {n: 1500}
estimators:
  two_stage: {method: 2sls}
  gmm: {method: gmm}
notes:
  - >-
    3SLS and GMM have a bias of about a tenth of their sd, which averaged 2SLS on the same draws
    lacks. It is the method's, from weighting the equations by their own residuals. Tests match both
    estimates to independent computations.

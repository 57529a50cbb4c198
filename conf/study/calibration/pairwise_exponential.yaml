# Calibration of pairwise-differencing GMM under selection, with an exponential mean
defaults:
  - /dgp: multiplicative_selection
  - /estimator@estimators.two_step: pairwise_gmm
  - /estimator@estimators.auto: pairwise_gmm
dgp: {n: 3000}
estimators:
  two_step: {phi: exponential, instruments: [a, "I(x**2)"]}
  auto: {phi: exponential, instruments: [a], first_stage: probit, bandwidth: auto, steps: 1}

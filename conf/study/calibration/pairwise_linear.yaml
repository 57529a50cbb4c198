# Calibration of pairwise-differencing GMM under selection, with a linear mean
defaults:
  - /dgp: multiplicative_selection
  - /estimator@estimators.two_step: pairwise_gmm
  - /estimator@estimators.cue: pairwise_gmm
dgp: {n: 2000, outcome: linear}
estimators:
  two_step: {instruments: [a, "I(x**2)"]}
  cue: {instruments: ["I(x**2)"], first_stage: probit, kernel_order: 2, steps: cue}

# Calibration of system GMM and difference GMM with a predetermined regressor
notes:
  - >-
    One-step system GMM is biased when its instruments are not collapsed. The cause is the method: its
    weight ignores the effects, and the bias falls as 1 / N.
dgp: {_target_: microcarlo.dgp.DynamicPanel, n: 2000, t: 4, gamma: 0.3, beta: 1, feedback: 0.5}
defaults:
  - /estimator@estimators.system_one_step: system_gmm
  - /estimator@estimators.system_one_step_uncollapsed: system_gmm
  - /estimator@estimators.system_two_step: system_gmm
  - /estimator@estimators.collapsed: arellano_bond
  - /estimator@estimators.uncorrelated: arellano_bond
estimators:
  system_one_step: &one_step
    formula: y ~ lag(y) + x
    predetermined: [x]
    steps: 1
    max_lag: 2
    collapse: true
    transform: orthogonal
    ar_orders: [2]
  system_one_step_uncollapsed: {<<: *one_step, collapse: false}
  system_two_step: {formula: y ~ lag(y) + x, predetermined: [x], ar_orders: [2]}
  collapsed:
    {formula: y ~ lag(y) + x, predetermined: [x], collapse: true, suspect: [x], ar_orders: [2]}
  uncorrelated:
    {formula: y ~ lag(y) + x, predetermined: [x], uncorrelated: [x], max_lag: 2, ar_orders: [2]}

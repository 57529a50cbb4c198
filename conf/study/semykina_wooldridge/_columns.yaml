defaults:
  - /dgp: selection_probit_panel
  - /estimator@estimators.probit: probit
  - /estimator@estimators.probit_means: correlated_effects_probit
  - /estimator@estimators.two_step: two_step_selection_probit
  - /estimator@estimators.binary_mle: selection_probit
  - _self_

estimators:
  probit: {formula: y ~ x1 + x2, cluster: id}
  probit_means: {correlated: [x1, x2, x3]}
vars: {design: selection}
targets: {ratio: x2 / x1}
table:
  labels:
    probit: (1) Probit
    probit_means: (2) With means
    two_step: (3) Two-step
    binary_mle: (4) Binary MLE
    semiparametric: (5) Semiparametric

# Calibration of the parametric corrections for selection in a binary panel, and of their tests
dgp: {_target_: microcarlo.dgp.SelectionProbitPanel, n: 1000, rho: 0}
estimators:
  two_step: two_step_selection_probit
  censored_mle: censored_selection_probit
  binary_mle: selection_probit
  flexible: flexible_selection_probit
targets: {ratio: x2 / x1, rho: rho, "selection:sigma": "selection:sigma", "selection:x3": "selection:x3"}
notes:
  - >-
    The small biases in the selection equation are those of maximum likelihood in a finite sample.
    Its estimate of sigma makes no allowance for 7 coefficients in about 2,000 uncensored rows, which
    alone lowers it by about 0.002, a tenth of its sd. Probit slopes are likewise a little too large.

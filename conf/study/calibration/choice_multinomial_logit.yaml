# Calibration of the multinomial logit and its tests of irrelevant alternatives
dgp: {_target_: microcarlo.dgp.MultinomialChoice, n: 1000}
estimators:
  multinomial_logit: {_target_: microcarlo.estimators.MultinomialLogit, formula: y ~ x, iia: 2}
notes:
  - >-
    The miss is the method's. Without attributes of the alternatives, the two fits that
    `hausman_mcfadden` contrasts are almost equally precise. The difference of their covariances is
    then mostly noise: it is not positive definite in half of the samples (counted as failed), and
    too large in the rest. `iia` tests the same hypothesis with a variance that cannot be negative.

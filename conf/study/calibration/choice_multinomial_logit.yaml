# Calibration of the multinomial logit and its tests of irrelevant alternatives
dgp: {_target_: microcarlo.dgp.MultinomialChoice, n: 1000}
estimators:
  multinomial_logit: {_target_: microcarlo.estimators.MultinomialLogit, formula: y ~ x, iia: 2}

# Calibration of maximum score and Klein-Spady
dgp: {_target_: microcarlo.dgp.BinaryChoice, n: 1000, gamma: -0.5, spread: 2, errors: logistic}
estimators:
  maximum_score: maximum_score
  klein_spady: klein_spady
notes:
  - Maximum score has no standard errors, so only its bias is checked.

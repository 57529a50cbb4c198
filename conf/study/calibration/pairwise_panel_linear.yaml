# Calibration of Kyriazidou's estimator, with a conditional logit first stage
defaults:
  - /dgp: multiplicative_selection_panel
  - /estimator@estimators.kyriazidou: panel_pairwise_gmm
dgp: {n: 1000, t: 3, effects: 0.5, outcome: linear, errors: logistic}
estimators:
  kyriazidou: {first_stage: conditional_logit, instruments: ["I(x**2)"]}

# First differences on those who stay in a panel, with and without a correction for attrition
title: Attrition from a panel
lesson:
  question: Differencing removes a fixed effect. Does it also remove the bias from entities that leave?
  prediction: >-
    Only if leaving is unrelated to the change in the error (rho = 0), however much it depends on x.
    Otherwise the bias is proportional to rho, and a Mills ratio from a probit for staying removes it.
  explore: >-
    Set dgp.delta=0. Leaving still depends on the error, but no longer on x, so the bias goes into
    the trend and the slope is safe.
dgp: {_target_: microcarlo.dgp.AttritionPanel, n: 1000, t: 2, delta: 2}
estimators:
  first_difference:
    {_target_: microcarlo.estimators.FirstDifference, formula: y ~ x + t, entity: id, time: t}
  corrected:
    _target_: microcarlo.estimators.AttritionCorrection
    formula: y ~ x + t
    predictors: [x, z]
    entity: id
    time: t
sweep:
  dgp.rho: [-0.8, -0.4, 0, 0.4, 0.8]
reps: 600
targets: {x: x}
measure: bias
parameter: x
table: {measures: [bias, sd, coverage]}
theory:
  # Selection takes the share k from the variance v of the index for staying. The change in x is
  # its own shock less half of the earlier x.
  - estimator: first_difference
    parameter: x
    measure: bias
    value: >-
      2 * dgp.rho * dgp.delta
      * (k := (m := phi(c := dgp.stay / sqrt(v := 1 + dgp.delta**2 + dgp.exclusion**2)) / Phi(c)) * (m + c))
      / (5 * v - k * dgp.delta**2)
    where: {dgp.t: 2, dgp.errors: normal, dgp.endogeneity: 0}
  - {estimator: corrected, parameter: x, measure: bias, value: "0", where: {dgp.errors: normal, dgp.endogeneity: 0}}

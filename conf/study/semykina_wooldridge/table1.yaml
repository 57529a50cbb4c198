# Five estimators of a ratio of coefficients, with and without heterogeneity and selection
defaults:
  - _columns
  - /estimator@estimators.semiparametric.estimator: semiparametric_binary_selection
title: "Table 1: the ratio of the coefficients of x2 and x1, with normal errors"
description: >
  T = 3 and the true ratio is 0.6. The baseline has no unobserved effect in the outcome and random
  selection; `heterogeneity` adds correlated effects, and `selection` adds rho = 0.5 to those.

estimators:
  semiparametric:
    _target_: microcarlo.estimators.replicas.semykina_wooldridge.BothErrors
    estimator: {draws: 50}

# The text gives ratios of variances of 0.3, which are shares of 0.3 / 1.3.
dgp: {var_a: 0.23076923, var_b: 0.23076923}
sweep:
  - {vars.design: baseline, dgp.n: [500, 1000], dgp.rho: 0, dgp.xi1: 0, dgp.var_a: 0}
  - {vars.design: heterogeneity, dgp.n: [500, 1000], dgp.rho: 0}
  - {vars.design: selection, dgp.n: [500, 1000], dgp.rho: 0.5}
  - {vars.design: baseline, dgp.n: 2500, dgp.rho: 0, dgp.xi1: 0, dgp.var_a: 0, estimators.semiparametric.bootstrap: false}
  - {vars.design: heterogeneity, dgp.n: 2500, dgp.rho: 0, estimators.semiparametric.bootstrap: false}
  - {vars.design: selection, dgp.n: 2500, dgp.rho: 0.5, estimators.semiparametric.bootstrap: false}

departures:
  - status: inferred
    text: >-
      The entity's parts of the errors and of the regressors have a share of 0.3 of the variance,
      as the table's headings say for the errors. The text gives 0.3 as the ratio of the two parts.
    set: {dgp.var_a: 0.3, dgp.var_b: 0.3}
    where: {vars.design: [heterogeneity, selection]}
  - status: inferred
    text: In the baseline, neither the regressors nor the selection equation have an entity effect.
    set: {dgp.var_b: 0, dgp.xi2: 0}
    where: {vars.design: baseline}
  - status: inferred
    text: In column 3 the control function is 1[s > 0] less the Tobit index, in place of s less it.
    set:
      estimators.two_step._target_: microcarlo.estimators.replicas.semykina_wooldridge.IndicatorControlFunction

published:
  file: semykina_wooldridge.csv
  reps: 1000
  rules:
    - set: {parameter: ratio, column: "{estimator}"}
    - {where: {column: semiparametric}, set: {estimator: semiparametric.analytical}}
    - {where: {statistic: mean_bootstrap_se}, set: {estimator: semiparametric.bootstrap, measure: mean_se}}
  notes:
    - where: {reading: as_written}
      text: The printed numbers come from other variances of the entity effects than the text gives.
    - where: {reading: as_written, estimator: two_step}
      text: Procedure 3.2 is also more precise than the printed column.
    - where: {column: semiparametric, statistic: mean_se}
      text: >-
        The paper's analytical error is defined only in its supplement, which was not at hand, and
        the authors find it too small. Ours is a different estimator of the same variance.
    - where: {estimator: two_step, statistic: mean_se, reading: reconciled}
      text: >-
        Ours is about 1% larger. It allows for the first step; the printed one may be computed
        otherwise.
    - where: {statistic: mean_bootstrap_se, reading: reconciled}
      text: >-
        The paper does not say what its bootstrap holds fixed, nor how its bandwidths were
        cross-validated. Ours refits both steps at the original bandwidths.
table:
  rows: ["n", design, statistic]
  columns: [column]
  digits: 4

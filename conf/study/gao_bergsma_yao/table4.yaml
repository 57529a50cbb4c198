# The large-effects estimator against Heckman's, with a mixture of normal effects
defaults:
  - _common
  - /estimator@estimators.heckman: heckman_dynamic_probit
title: "Table 4: the new estimator and Heckman's, with mixed effects"
description: n = 3000, and the effects are 0.5N(-6,9) + 0.5N(6,9), so the true sigma is sqrt(45).

dgp: {n: 3000, effects: "0.5N(-6,9)+0.5N(6,9)"}
targets: {sigma: sigma}
sweep:
  dgp.gamma: [-1, -0.5, 0, 0.5, 1]

departures:
  - status: inferred
    text: >-
      Heckman's likelihood is integrated over effects from -35 to 35 only, and is not
      renormalised. That limit was fitted to the sigma column, so only the gamma column is
      independent evidence for it.
    set:
      estimators.heckman._target_: microcarlo.estimators.replicas.gao_bergsma_yao.TruncatedHeckman
      estimators.heckman.limit: 35

published:
  where: {table: 4}
  notes:
    - where: {estimator: heckman, reading: as_written}
      text: >-
        With the exact likelihood, sigma comes out near 20 and Heckman's gamma is as accurate as
        the new estimator. The printed numbers appear when the integral is cut off.
    - where: {estimator: heckman, reading: reconciled}
      text: >-
        The cut-off integral comes within about 2% of the printed sigma column, whose Monte Carlo
        error is smaller still.
        The authors' program was not at hand.
table: {rows: [gamma], columns: [estimator, parameter]}

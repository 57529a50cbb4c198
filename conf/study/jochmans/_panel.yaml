# What Tables 3 and 4 share
dgp: {_target_: microcarlo.dgp.MultiplicativeSelectionPanel}
estimators:
  gmm: {_target_: microcarlo.estimators.replicas.jochmans.AsWritten, panel: true}
sweep:
  dgp.rho: [0, -0.5, 0.5]
  dgp.n: [500, 1000]
# Twice the paper's number: these fits are cheap, and heavy tails make their errors hard to estimate.
reps: 2000
departures:
  - status: confirmed
    text: The outcome's constant is +0.25, not -0.25. Counts are larger, so every sd is smaller.
    set: {dgp.constant: 0.25}
  - status: confirmed
    text: >-
      Sigma is the sample covariance of the scores, not their mean square, and beta is found by
      Nelder-Mead from zero.
    set: {estimators.gmm._target_: microcarlo.estimators.replicas.jochmans.AsProgrammed}
  - status: confirmed
    text: >-
      The columns headed 1, 1.5, 2.5 and 3 use h = 0.5, 1, 1.5 and 2.5.
  - status: confirmed
    text: >-
      Smoothed maximum score has the width 1.06 n^(-1/4), and is searched from zero.
  - status: confirmed
    text: >-
      The chosen bandwidth comes from a local search over beta and h that starts at the true beta,
      and often stops at once.
published:
  file: jochmans.csv
  reps: 1000
  rules:
    - {where: {table: 3}, set: {steps: one_step}}
    - {where: {table: 4}, set: {steps: two_step}}
    - set: {parameter: x, estimator: "gmm.{steps}_h{bandwidth}"}
    - {where: {bandwidth: [naive, auto]}, set: {estimator: "gmm.{steps}_{bandwidth}"}}
    - {where: {statistic: rejection}, set: {measure: size}}
    - {where: {statistic: se_to_sd}, set: {measure: mean_se_to_sd}}
  notes:
    - where: {reading: as_written, bandwidth: [naive, 1, 1.5, 2.5, 3]}
      text: >-
        The program has a larger constant and, in the weighted columns, smaller bandwidths than the
        headings.
    - where: {reading: as_written, bandwidth: auto}
      text: >-
        The text's criterion falls without limit as h grows, so this is the library's rule. The
        program searches locally from the true beta.
    - where: {reading: reconciled, bandwidth: [naive, 1, 1.5, 2.5, 3]}
      text: >-
        No further departure is known. Estimates and standard errors have heavy tails, so a few
        replications, here or in the paper, can move this cell.
    - where: {reading: reconciled, bandwidth: auto}
      text: >-
        The local search sometimes ends at a very narrow kernel or a distant beta. A few such
        replications move this cell, and they depend on the optimiser, which is not the author's.
table:
  rows: [rho, "n"]
  columns: [bandwidth]
  beside: statistic
  labels:
    bandwidth: h
    statistic=bias: Bias
    statistic=sd: Standard deviation
    statistic=se_to_sd: Standard error to standard deviation
    statistic=rejection: Rejection frequency

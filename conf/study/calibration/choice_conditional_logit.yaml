# Calibration of McFadden's logit and the nested logit, with their tests of irrelevant alternatives
defaults:
  - /estimator@estimators.mcfadden_logit: mcfadden_logit
  - /estimator@estimators.mcfadden_logit_clustered: mcfadden_logit
  - /estimator@estimators.nested_logit: nested_logit
dgp: {_target_: microcarlo.dgp.TravelChoice, n: 1000}
estimators:
  mcfadden_logit: {base: car, iia: red_bus}
  mcfadden_logit_clustered: {base: car, iia: red_bus, cluster: id}
  nested_logit: {base: car}
notes:
  - >-
    `hausman_mcfadden` rejects slightly too often, as its variance is the difference of two noisy
    estimates. The statistic agrees with one built from two separate fits. The samples counted as
    failed are those in which that difference is not positive definite.

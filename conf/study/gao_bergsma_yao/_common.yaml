defaults:
  - /dgp: dynamic_probit_panel
  - /estimator@estimators.large_effects: large_effects_probit
  - _self_

targets: {gamma: lag(y)}
departures: []
published:
  file: gao_bergsma_yao.csv
table:
  labels: {large_effects: new, heckman: Heckman}

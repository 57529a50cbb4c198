# Both estimators on Heckman's labour-supply counts (real data)
title: "Table 6: estimates from Heckman's labour-supply data"
description: >
  Estimated from the counts in Table 5, with three periods. The printed Table 6 was not at hand,
  so these estimates have no verdicts.

dgp: heckman_labour_supply
estimators: {large_effects: large_effects_probit, heckman: heckman_dynamic_probit}
targets: {gamma: lag(y), sigma: sigma}
sweep:
  dgp.age: ["30-44", "45-59"]
  dgp.years: ["1968-1970", "1971-1973"]
max_reps: 1

table:
  measures: [mean, mean_se]
  rows: [dgp.age, dgp.years]
  columns: [estimator, parameter, measure]
  labels:
    {dgp.age: age, dgp.years: years, large_effects: new, heckman: Heckman, mean: estimate, mean_se: s.e.}

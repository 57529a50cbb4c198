# RMSE of the large-effects estimators of gamma and beta together
defaults: [_common]
title: "Table 2: the new estimators of gamma and beta"
description: n = 1000, and the effects are N(0,2).

dgp: {n: 1000, effects: "N(0,2)"}
estimators:
  large_effects: {formula: y ~ lag(y) + x}
targets: {beta: x}
sweep:
  - {dgp.gamma: [-1, -0.5, 0, 0.5, 1], dgp.beta: 0}
  - {dgp.gamma: 0, dgp.beta: [-1, -0.5, 0.5, 1]}
  - {dgp.gamma: [-1, 1], dgp.beta: [-1, 1]}
  - {dgp.gamma: [-0.5, 0.5], dgp.beta: [-0.5, 0.5]}

departures:
  - status: inferred
    text: The effects have standard deviation 2, not variance 2.
    set: {dgp.effects: "N(0,4)"}

published:
  where: {table: 2}
  rules:
    - set: {half: left}
    - {where: {gamma: 0, beta: [-1, -0.5, 0.5, 1]}, set: {half: right}}
    - {where: {gamma: [-1, -0.5], beta: [-1, -0.5]}, set: {half: right}}
    - {where: {gamma: [0.5, 1], beta: [0.5, 1]}, set: {half: right}}
  notes:
    - where: {reading: as_written}
      text: >-
        With variance 2 more entities switch, so the estimates are more precise than printed.
        The table fits effects with standard deviation 2.
table:
  rows: [gamma, beta]
  columns: [parameter]
  beside: half
  labels: {half=left: Left half, half=right: Right half}

# Table 3: one-step estimators in a panel
defaults: [_panel]
title: "Table 3: one-step estimators, panel"
vars: {steps: one_step}
published:
  where: {table: 3}

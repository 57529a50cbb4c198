# Table 4: two-step estimators in a panel
defaults: [_panel]
title: "Table 4: two-step estimators, panel"
vars: {steps: two_step}
published:
  where: {table: 4}

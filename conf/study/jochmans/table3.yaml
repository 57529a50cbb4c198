# Table 3: one-step estimators in a panel
defaults: [_panel]
title: "Table 3: one-step estimators, panel"
published:
  where: {table: 3}

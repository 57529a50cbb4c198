# Table 4: two-step estimators in a panel
defaults: [_panel]
title: "Table 4: two-step estimators, panel"
published:
  where: {table: 4}

# Table 2: two-step estimators in a cross-section
defaults: [_cross_section]
title: "Table 2: two-step estimators, cross-section"
published:
  where: {table: 2}

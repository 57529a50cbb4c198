# Table 1: one-step estimators in a cross-section
defaults: [_cross_section]
title: "Table 1: one-step estimators, cross-section"
published:
  where: {table: 1}

# Multiplicative-error models with sample selection: Tables 1-4
title: Jochmans
description: >
  Multiplicative-error models with sample selection (2014). A Poisson outcome under selection, in a
  cross-section (Tables 1 and 2) and a panel (Tables 3 and 4), by one-step and two-step GMM.
studies: [jochmans/table1, jochmans/table2, jochmans/table3, jochmans/table4]
reps: 1000
quick_reps: 50

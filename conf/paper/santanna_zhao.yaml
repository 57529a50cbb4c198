# Doubly robust difference in differences: Table 1
title: Sant'Anna and Zhao
description: >
  Doubly robust difference-in-differences estimators (2020), as arXiv:1812.01723v3 has it. Six
  estimators of the effect on the treated, which is zero, from 1,000 units in two periods.
studies: [santanna_zhao/*]
reps: 2000
quick_reps: 50

# Robust standard errors in a small sample: Table 8.1.1
title: Angrist and Pischke
description: >
  Mostly Harmless Econometrics (2009), Table 8.1.1, as the authors' manuscript has it. A difference
  of two means, from 3 and 27 observations, with nine standard errors.
studies: [angrist_pischke/*]
reps: 15000
quick_reps: 200

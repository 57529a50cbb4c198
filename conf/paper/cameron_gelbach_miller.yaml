# Tests with few clusters, and bootstraps that improve them: Tables 2 and 3
title: Cameron, Gelbach and Miller
description: >
  Bootstrap-based improvements for inference with clustered errors (2008), as NBER Technical Working
  Paper 344 has it. Each cell is how often a 5% test rejects the true slope. Bootstraps have 399 draws.
studies: [cameron_gelbach_miller/*]
reps: 1000
quick_reps: 50

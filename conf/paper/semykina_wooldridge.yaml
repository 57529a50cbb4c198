# Binary panels with sample selection: Table 1, and the claims made without a table
title: Semykina and Wooldridge
description: >
  Binary Response Panel Data Models with Sample Selection and Self Selection (2018). Table 1 is of
  the ratio of two coefficients, whose true value is 0.6. The other studies have no printed cells.
studies: [semykina_wooldridge/table1, semykina_wooldridge/*]
reps: 1000
quick_reps: 20

# Calibration of Powell's censored regressions, with heavy-tailed and heteroskedastic errors
dgp:
  {_target_: microcarlo.dgp.CensoredRegression, n: 2000, intercept: 1, errors: t, heteroskedasticity: 0.3}
estimators:
  trimmed: symmetrically_trimmed_ls
  clad: censored_lad

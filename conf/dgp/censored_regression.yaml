# A censored or truncated outcome, with non-normal or heteroskedastic errors on request
_target_: microcarlo.dgp.CensoredRegression

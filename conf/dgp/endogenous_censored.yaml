# A censored outcome with an endogenous regressor and an instrument
_target_: microcarlo.dgp.EndogenousCensored

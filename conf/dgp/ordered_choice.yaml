# Ordered response with normal, logistic, skewed or heteroskedastic errors
_target_: microcarlo.dgp.OrderedChoice

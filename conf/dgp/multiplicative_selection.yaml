# Poisson or linear outcome under sample selection (Jochmans)
_target_: microcarlo.dgp.MultiplicativeSelection

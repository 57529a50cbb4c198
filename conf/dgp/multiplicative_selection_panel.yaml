# Poisson or linear panel under sample selection, with optional fixed effects (Jochmans)
_target_: microcarlo.dgp.MultiplicativeSelectionPanel

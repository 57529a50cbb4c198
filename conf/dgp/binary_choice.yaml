# Binary choice with normal or other errors, heteroskedasticity and neglected heterogeneity
_target_: microcarlo.dgp.BinaryChoice

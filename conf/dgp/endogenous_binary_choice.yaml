# Binary choice with a continuous endogenous regressor and two instruments
_target_: microcarlo.dgp.EndogenousBinaryChoice

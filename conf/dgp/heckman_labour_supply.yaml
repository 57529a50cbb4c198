# Real data: whether women worked in each of three years (Heckman 1981)
_target_: microcarlo.dgp.HeckmanLabourSupply

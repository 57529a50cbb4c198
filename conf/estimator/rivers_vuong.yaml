# Probit with endogenous regressors, in two steps (Rivers and Vuong 1988)
_target_: microcarlo.estimators.RiversVuong
formula: y ~ x + w
endogenous: [x]
instruments: [z1, z2]

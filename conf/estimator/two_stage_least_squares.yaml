# Two-stage least squares, with first-stage, Sargan and Wu-Hausman tests
_target_: microcarlo.estimators.TwoStageLeastSquares
formula: y ~ x
endogenous: [x]
instruments: [z1, z2]

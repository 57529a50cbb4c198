# First differences corrected for attrition, by least squares or instruments
_target_: microcarlo.estimators.AttritionCorrection
formula: y ~ x
predictors: [x, z]
entity: id
time: t

# Multinomial logit, with a row for each chooser
_target_: microcarlo.estimators.MultinomialLogit
formula: y ~ x

# McFadden's conditional logit, with a row for each chooser and alternative
_target_: microcarlo.estimators.McFaddenLogit
formula: y ~ x
entity: id
alternative: mode

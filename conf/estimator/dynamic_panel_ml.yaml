# Dynamic panel by maximum likelihood, with a model of the first observation
_target_: microcarlo.estimators.DynamicPanelML
formula: y ~ lag(y)
entity: id
time: t

# Multinomial probit, by maximum simulated likelihood (GHK)
_target_: microcarlo.estimators.MultinomialProbit
formula: y ~ x
entity: id
alternative: mode

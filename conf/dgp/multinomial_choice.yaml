# Unordered choice that depends on a characteristic of the chooser
_target_: microcarlo.dgp.MultinomialChoice

# A linear panel that entities leave for reasons related to the outcome
_target_: microcarlo.dgp.AttritionPanel

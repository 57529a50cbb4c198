# A censored panel with normal effects: independent, correlated or dynamic
_target_: microcarlo.dgp.CensoredPanel

# Dynamic panel probit with uniform, normal or mixed effects (Gao, Bergsma and Yao)
_target_: microcarlo.dgp.DynamicProbitPanel

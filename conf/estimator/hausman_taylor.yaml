# Instruments from within the panel: Hausman-Taylor, Amemiya-MaCurdy, Breusch-Mizon-Schmidt
_target_: microcarlo.estimators.HausmanTaylor
formula: y ~ x + w + f + s
entity: id
time: t
endogenous: [x, s]

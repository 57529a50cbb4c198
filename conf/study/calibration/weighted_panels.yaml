# Calibration of sampling weights in panels, where entities with high effects are oversampled
dgp:
  levels: {id: 500, t: 3}
  equations:
    x: normal()
    _effect: normal(by=id)
    _chance: where(_effect > 0, 0.75, 0.25)
    w: (uniform(by=id) < _chance) / _chance
    _latent: 0.5 * x + _effect + normal()
    binary: _latent > 0
    censored: maximum(_latent, 0)
  truth: {Intercept: 0, x: 0.5}
estimators:
  random_effects_probit: {_target_: random_effects_probit, formula: binary ~ x, entity: id, weights: w}
  random_effects_tobit: {_target_: random_effects_tobit, formula: censored ~ x, entity: id, weights: w}
  pooled_tobit: {_target_: pooled_tobit, formula: censored ~ x, entity: id, weights: w}

# Calibration of the event study, with two cohorts, growing effects and trends that depend on x
dgp:
  levels: {id: 400, t: 4}
  equations:
    x: normal(by=id)
    _start: where(bernoulli(expit(0.5 * x), by=id), 2 + bernoulli(0.5, by=id), 99)
    d: 1 * (t >= _start)
    y: normal(by=id) + 0.5 * t * x + d * (1 + t - _start) + normal()
  truth: {att: 4 / 3, "event[-2]": 0, "event[-1]": 0, "event[0]": 1, "event[1]": 2}
estimators:
  never: &model
    {_target_: staggered_difference_in_differences, formula: y ~ x, treatment: d, entity: id, time: t}
  not_yet: {<<: *model, controls: not_yet, method: regression}

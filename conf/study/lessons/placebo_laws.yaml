# Laws that were never passed look significant when outcomes are serially correlated
title: Placebo laws
lesson:
  question: >-
    Half of the states are given a law that does nothing, from the middle year on. How often does a
    difference in differences find an effect at the 5% level?
  prediction: >-
    Far more often than 5%, if a state's shocks persist and the errors ignore that (Bertrand, Duflo
    and Mullainathan 2004). The law persists too, so twenty years hold much less than twenty years'
    information. White's errors do not help. Clustering by state does.
  explore: >-
    Set dgp.states=6, and see clustered errors fail too. To try a real panel, write a study whose
    design has data: FILE and the equation for law alone.
dgp:
  states: 50
  years: 20
  persistence: 0.8
  levels: {state: states, year: years}
  start: {_shock: normal()}
  equations:
    _shock: persistence * lag(_shock) + normal(0, sqrt(1 - persistence**2))
    wage: normal(by=state) + normal(by=year) + _shock
    law: assign(0.5, by=state) * (year >= years // 2)
  truth: {law: 0}
about:
  labels:
    dgp.states: states
    dgp.years: years
    dgp.persistence: persistence of shocks
estimators:
  classical: &two_way {_target_: within, formula: wage ~ law, entity: state, time: year, effects: twoway}
  white: {<<: *two_way, cov: robust}
  clustered: {<<: *two_way, cluster: state}
sweep:
  dgp.persistence: [0, 0.2, 0.4, 0.6, 0.8, 0.9]
reps: 1000
measure: size
parameter: law
table: {measures: [sd, mean_se, size]}
theory:
  # R is the correlation of a state's shocks, and w the law less its mean over the years. The
  # estimate's variance goes with w'Rw / w'w, and the classical one with that of demeaned shocks.
  - estimator: classical
    measure: size
    value: >-
      2 * Phi(-1.96 * sqrt(
      (1 - (R := scipy.linalg.toeplitz(dgp.persistence ** np.arange(T := dgp.years))).mean()) * T / (T - 1)
      * ((w := (np.arange(T) >= T // 2) - (T - T // 2) / T) @ w) / (w @ R @ w)))
  - {estimator: clustered, measure: size, value: "0.05"}

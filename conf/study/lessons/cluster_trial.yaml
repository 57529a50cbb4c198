# The power of a trial that treats whole schools, against the noncentral t distribution
title: The power of a cluster trial
lesson:
  question: >-
    Half of the schools get a programme, and every pupil is tested. Which adds more power: more
    schools, or more pupils in each?
  prediction: >-
    The estimate's variance is 4 (icc + (1 - icc) / pupils) / schools, where icc is the share of the
    outcome's variance that lies between schools. More pupils shrink only the second term, so
    1,600 pupils in twenty schools give less power than 400 in forty.
  explore: >-
    Find the schools for 80% power: microcarlo power cluster_trial vary=dgp.schools dgp.pupils=20
    target=0.8.
dgp:
  schools: 20
  pupils: 20
  effect: 0.3
  icc: 0.2
  levels: {school: schools, pupil: pupils}
  equations:
    treated: assign(0.5, by=school)
    y: effect * treated + normal(0, sqrt(icc), by=school) + normal(0, sqrt(1 - icc))
  truth: {treated: effect}
about:
  labels:
    dgp.schools: schools
    dgp.pupils: pupils in a school
    dgp.effect: effect of the treatment
    dgp.icc: correlation within a school
estimators:
  clustered: {_target_: ols, formula: y ~ treated, cluster: school, cov: cr2}
sweep:
  dgp.pupils: [10, 80]
  dgp.schools: [10, 20, 40, 80, 120]
reps: 1000
targets: {treated: treated}
measure: power
parameter: treated
table: {measures: [sd, size, power]}
theory:
  - {measure: sd, value: sqrt(4 * (dgp.icc + (1 - dgp.icc) / dgp.pupils) / dgp.schools)}
  # With equal schools, the test is the t test on their means.
  - measure: power
    value: >-
      scipy.stats.ncf.sf(scipy.stats.f.isf(0.05, 1, dgp.schools - 2), 1, dgp.schools - 2,
      max(dgp.effect**2, 1e-12) * dgp.schools / 4 / (dgp.icc + (1 - dgp.icc) / dgp.pupils))

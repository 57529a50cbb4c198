"""What each setting of a study means. docs/settings.md is made from this docstring.

What is simulated:

dgp           The design, which is required: `equations` or `data`, a `_target_` with its
              arguments, or a name from `microcarlo list`.
estimators    A name for each estimator, and its `_target_` or name likewise. It is required.
              `null` leaves one out.
sweep         A grid of settings, or a list of grids. Without it there is one scenario.
vars          Your own values, to sweep and to refer to as `${vars.NAME}`.
truth         True values by parameter, in place of the design's.
targets       What to record, under which names. The default is every parameter.
reps          The number of replications; 1000.
max_reps      A cap that holds whatever `reps` is. Under `precision` it is 100,000.
quick_reps    The replications of `reproduce --quick`.
precision     Add replications until the Monte Carlo error of `measure` is below this.
seed          The seed; 1.
common_draws  Whether every scenario takes the same random numbers; `false`.
studies       The files or names of a suite's studies, in place of `dgp` and `estimators`.

What is measured:

level         The level of intervals; 0.95. Tests use one minus it.
nulls         The value that `power` tests, by parameter; 0.
reference     The estimator that others are compared with; the first.
measure       The measure that the main figure shows and `precision` controls; `bias`.
parameter     Its parameter. The default is all of them.
measures      Your own measures, as a name and an expression for each.

How it is carried out:

out           The run's folder. The command line's default is under `results/runs/`.
jobs          The number of worker processes; all cores. The numbers do not depend on it.
timeout       Seconds after which a draw or a fit counts as failed. The default is no limit.
backend       `local`, the default, or `dask`.
address       The address of a running Dask scheduler. Without it, one is started on loopback.
figures       `false` leaves the figures out of the report.

The report:

title              Its title.
description        A paragraph under the title.
notes              A list of remarks.
about              What the report says of the design.
about.model        The model's equations, a line each, in place of the design's own.
about.labels       Words for settings, as in `{dgp.n: schools}`.
about.yours        The estimator that you use. With it, a study of one scenario says in words whose
                   intervals are too narrow.
lesson             The text of a lesson.
lesson.question    The question that it poses, which is required.
lesson.prediction  What theory predicts.
lesson.explore     What to try next.
table              The layout of the table.
table.measures     The measures to show.
table.rows         What runs down the table: settings, `estimator`, `parameter`, `measure`, or the
                   columns of a published file.
table.columns      What runs across it.
table.beside       One of these, which gets a block for each value.
table.labels       Headings, by name or by `name=value`.
table.digits       The number of decimals.

A printed table:

published              The file of a printed table to compare with, or a mapping of these.
published.file         That file, beside the study or built in.
published.reps         The paper's replications. The default is as many as yours.
published.names        What the table's words mean. `null` leaves those cells out.
published.measure      The measure, where no heading names it.
published.parameter    The parameter, where no heading names it.
published.brackets     The measures of a cell's further numbers, in order, or `skip`.
published.scale        What the printed numbers were multiplied by, for all measures or for each.
published.where        The rows to take, by their columns' values.
published.rules        A list of rules, applied in turn, that say what a cell stands for.
published.rules.where  The cells that a rule applies to; all.
published.rules.set    What it sets: `estimator`, `parameter`, `measure`, `reps`, `note`, a setting
                       or a label. `{name}` is the value of that column.
published.notes        A list of notes on cells that do not match.
published.notes.where  The cells that a note applies to; all.
published.notes.text   The note.
departures             A list of departures from the text, which make the reading `reconciled`.
departures.status      `confirmed` by the authors' program, or `inferred` from the fit.
departures.text        What departs from the text.
departures.set         The settings that it changes.
departures.where       The scenarios that it applies to; all.

Values from theory:

theory            A list of values to compare with, computed for each scenario.
theory.measure    The measure that a value is for.
theory.value      A Python expression in `dgp` and `vars`.
theory.estimator  Its estimator.
theory.parameter  Its parameter.
theory.where      The scenarios that it holds in; all.
"""

"""Random-effects maximum likelihood for the dynamic panel, with a model of the first period."""

from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from ..core.data.formula import parse_terms
from ..core.data.frame import Frame
from ..core.data.lagged_outcome import after_a_gap, gap_notes, initial_values, without
from ..core.data.sample import Sample
from ..core.errors import DataError, IdentificationError, SpecificationError, check_choice, warn
from ..core.estimator import Estimator, named
from ..core.fitting.basis import Basis
from ..core.fitting.least_squares import ols
from ..core.fitting.likelihood import Maximum, maximise
from ..core.results.predictions.absorbed import FixedEffects
from ..core.results.result import Result
from ..core.types import Data, Floats
from .error_components import Conditional, Joint, best_on_grid
from .roles import Listed
from .terms import read_formula, read_terms


@dataclass(frozen=True)
class DynamicPanelML(Estimator):
    """y_t = mu + gamma y_(t-1) + x_t'beta + u + e_t, and y_0 = z'delta + delta_1 u + v.

    Sun's section 3.8. u, e and v are independent normals, and x is strictly exogenous and
    independent of u. z is an intercept and the `initial` terms, read in period 0. Where y_0
    depends on x, as it does in a process that was already running, `initial` must say how.

    Given y_0, u has mean `effect:initial` (the notes' phi) times y_0 - z'delta, and deviation
    `effect:sigma`. `likelihood="full"` (equation 3.99) also gives delta, as `initial:term`, and
    u's deviation, `sigma_u`. "conditional" (remark 18) cannot separate mu from delta:
    `effect:term` is then the coefficient of each term of z.

    >>> from microcarlo.dgp import DynamicPanel
    >>> data = DynamicPanel(n=20_000, gamma=0.5, start="correlated").draw(np.random.default_rng(1))
    >>> fit = DynamicPanelML("y ~ lag(y)", entity="id", time="t").fit(data)
    >>> print(f"{fit.params['lag(y)']:.1f} {fit.params['sigma_u']:.1f}")
    0.5 1.0
    """

    _: KW_ONLY
    likelihood: str = "full"
    initial: Listed = ()

    requires = ("entity", "time")

    def _check(self) -> None:
        check_choice("likelihood", self.likelihood, ("full", "conditional"))
        outcome, regressors = read_formula(self.formula)
        lags = [(term.variable, term.lag) for term in regressors if term.columns >= outcome.columns]
        if lags != [(outcome.variable, outcome.lag + 1)]:
            raise SpecificationError(
                f"The formula must have lag({outcome.text}), and no other term in the outcome. "
                "ArellanoBond takes further lags."
            )
        if outcome.variable in (term.variable for term in read_terms(self.initial)):
            raise SpecificationError(f"initial= explains '{outcome.text}', so it cannot hold it.")

    @named
    def fit(self, data: Data) -> Result:
        sample, first, z, z_names, notes = self._read(self._frame(data))
        y, entities = sample.y, sample.panel.entities
        if entities.sizes.max() < 2:
            raise DataError(
                f"Too few periods: no '{self.entity}' has three consecutive values of "
                f"'{self.time}', which it takes to tell the effects from the errors."
            )
        initial = Basis.of(z, z_names, "initial terms").prefixed("initial:")
        opening = ols(first, initial.columns, z_names, what="initial terms")
        if not opening.ssr > 1e-20 * (first @ first):
            raise IdentificationError(
                f"The first value of '{sample.outcome}' does not vary, apart from the initial "
                "terms, so it needs no model. Fit random effects by maximum likelihood instead."
            )
        if self.likelihood == "full":
            basis = Basis.of(sample.x, sample.names)
            x, bases = basis.columns, [basis, initial]
            basis = basis.beside(entities.expand(opening.residuals), ["effect:initial"])
        else:
            basis = Basis.of(*_conditional_design(sample, first, z, z_names))
            bases = [basis]
        design, names = basis.columns, list(basis.names)
        if not ols(y, design, names).ssr > 1e-20 * (y @ y):
            raise DataError(f"The regressors fit '{sample.outcome}' exactly.")

        start = best_on_grid(y, design, entities)
        if self.likelihood == "full":
            start = np.r_[start[:-2], opening.params, start[-2:], np.sqrt(opening.ssr / len(z))]
            names += initial.names
            names += ["effect:sigma", "sigma_e", "initial:sigma"]
            maximum = maximise(Joint(y, x, first, initial.columns, entities), start, names)
        else:
            names += ["effect:sigma", "sigma_e"]
            maximum = maximise(Conditional(y, design, entities), start, names)
        predictor = FixedEffects.absorbing(sample, (sample.panel.entity,))
        predictor.names = tuple(n if n in names else f"effect:{n}" for n in sample.names)
        return self._likelihood_result(
            sample,
            maximum,
            sample.entity_clusters,
            report=_report(maximum),
            bases=bases,
            stats={"entities": entities.count},
            notes=notes + self._doubts(sample, maximum),
            predictor=predictor,
        )

    def _read(
        self, frame: Frame
    ) -> tuple[Sample, Floats, Floats, tuple[str, ...], tuple[str, ...]]:
        """Each entity's first unbroken run, and y and the initial terms in the period before."""
        whole = self._sample(frame)
        panel, initial = whole.panel, parse_terms(self.initial or ()).evaluate(frame)
        # After a gap the lagged outcome is another first observation, which has no model.
        late = after_a_gap(whole)
        before = whole.rows[panel.starts] - 1
        known = np.ones(len(before), bool) if initial.absent is None else ~initial.absent[before]
        if not known.any():
            raise DataError(f"No '{self.entity}' has every initial= term in its first period.")
        unknown = ~known[panel.entities.codes]
        sample = without(whole, late | unknown, self._sample)
        if unknown.any():
            sample = replace(sample, dropped=whole.dropped + int(unknown.sum()))
        z = initial.matrix(before[known])
        if np.isinf(z.values).any():
            raise DataError(f"'{z.names[np.isinf(z.values).any(axis=0).argmax()]}' is infinite.")
        return sample, initial_values(sample), z.values, z.names, gap_notes(late)

    def _doubts(self, sample: Sample, maximum: Maximum) -> tuple[str, ...]:
        notes = []
        if not self.initial and len(read_formula(self.formula)[1]) > 1:
            notes.append(
                f"The first '{sample.outcome}' is taken to be unrelated to the regressors. "
                "If it is not, name them in initial=."
            )
        params = dict(zip(maximum.names, np.abs(maximum.params), strict=True))
        if params["effect:sigma"] < 1e-3 * params["sigma_e"]:
            notes.append(
                "'effect:sigma' is estimated at zero, the edge of its range, where the standard "
                "errors are not valid."
            )
            warn(f"{type(self).__name__}: {notes[-1]}")
        return tuple(notes)


def _conditional_design(
    sample: Sample, first: Floats, z: Floats, z_names: tuple[str, ...]
) -> tuple[Floats, list[str]]:
    """The regressors, y_0 and z. A regressor that is constant and is in z appears once, as z."""
    spread = sample.panel.entities.expand(np.column_stack([first, z]))
    columns = dict(zip(z_names, spread.T[1:], strict=True))
    own = [
        j
        for j, name in enumerate(sample.names)
        if name not in columns or (sample.x[:, j] != columns[name]).any()
    ]
    names = [*(sample.names[j] for j in own), *(f"effect:{name}" for name in ("initial", *z_names))]
    return np.column_stack([sample.x[:, own], spread]), names


def _report(maximum: Maximum) -> tuple[tuple[str, ...], Floats, Floats]:
    """Deviations made positive, since the likelihood is even in them, and u's own."""
    names, params = maximum.names, maximum.params
    full = "initial:sigma" in names
    signs = np.ones(len(names))
    signs[-2 - full :] = np.where(params[-2 - full :] < 0, -1.0, 1.0)
    if not full:
        return names, params * signs, np.diag(signs)
    at = [names.index(name) for name in ("effect:initial", "effect:sigma", "initial:sigma")]
    phi, effect, sigma_0 = params[at]
    total, slopes = np.hypot(effect, phi * sigma_0), np.zeros(len(names))
    slopes[at] = np.array([phi * sigma_0**2, effect, phi**2 * sigma_0]) / total
    jacobian = np.vstack([np.diag(signs), slopes])
    return (*names, "sigma_u"), np.append(params * signs, total), jacobian

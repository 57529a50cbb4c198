"""The nested logit, by full-information maximum likelihood."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import partial

import numpy as np

from ..core.errors import DataError, IdentificationError, SpecificationError, quoted
from ..core.estimator import named
from ..core.fitting.boundary import maximise_inside
from ..core.fitting.likelihood import Likelihood, Point
from ..core.numerics.groups import Groups
from ..core.numerics.hypothesis import HypothesisTest
from ..core.types import Data, Floats, Ints
from .categories import Label, listed
from .choice_sets import ChoiceSets, softmax
from .logit_likelihood import logit_maximum
from .long_model import ChoiceResult, LongModel


@dataclass(frozen=True)
class NestedLogit(LongModel):
    """A logit whose errors are correlated within nests (Sun, equations 5.39 to 5.41).

    See `LongModel` for the data and the settings. `nests` maps each nest's name to its
    alternatives; one that is not listed is a nest of its own. A nest of two or more has the
    parameter `nest:lambda`, or all share `lambda` with `common_lambda=True`. Its errors have
    correlation 1 - lambda^2, and utilities are divided by lambda within it. The test `iia` is of
    lambda = 1 in every nest: by likelihood ratio, or by Wald under robust or clustered errors.

    >>> from microcarlo.dgp import TravelChoice
    >>> data = TravelChoice(n=20_000, correlation=0.75).draw(np.random.default_rng(1))
    >>> buses = {"bus": ["red_bus", "blue_bus"]}
    >>> fit = NestedLogit("y ~ x", entity="id", alternative="mode", nests=buses).fit(data)
    >>> print(f"{fit.params['x']:.1f} {fit.params['bus:lambda']:.1f}")
    1.0 0.5
    """

    _: KW_ONLY
    nests: Mapping[str, Sequence[Label]] | None = field(default=None, hash=False)
    common_lambda: bool = False

    requires = ("entity", "alternative", "nests")

    def _check(self) -> None:
        super()._check()
        if not isinstance(self.nests, Mapping):
            raise SpecificationError(
                "nests= must map each nest's name to its alternatives, as in "
                "{'public': ['bus', 'train']}."
            )
        nests = {str(name): tuple(listed(members)) for name, members in self.nests.items()}
        members = [member for nest in nests.values() for member in nest]
        if twice := {member for member in members if members.count(member) > 1}:
            raise SpecificationError(f"nests= lists {quoted(sorted(twice))} more than once.")
        if all(len(nest) < 2 for nest in nests.values()):
            raise SpecificationError("No nest has two alternatives. Use McFaddenLogit.")
        object.__setattr__(self, "nests", nests)

    @named
    def fit(self, data: Data) -> ChoiceResult:
        sample, sets, notes = self._read(data)
        tree, lambdas = self._tree(sets)
        logit = logit_maximum(sets, sample.outcome)
        maximum = maximise_inside(
            nested_likelihood(sets.in_basis, tree),
            np.append(logit.params, np.ones(len(lambdas))),
            (*sets.names, *lambdas),
            partial(_refuse_zero, lambdas),
        )
        if large := [
            n for n, v in zip(lambdas, maximum.params[-len(lambdas) :], strict=True) if v > 1
        ]:
            notes += (f"{quoted(large)} is above 1, where utility maximisation may not hold.",)
        probabilities = partial(nested_probabilities, tree)
        result = self._choice_result(sample, sets, maximum, probabilities, notes=notes)
        if self.cov_kind in ("hessian", "opg"):
            test = HypothesisTest.chi2(2 * (maximum.loglik - logit.loglik), len(lambdas))
        else:
            excess = result.transform(lambda params: params[-len(lambdas) :] - 1, lambdas)
            test = excess.wald(*lambdas)
        return replace(result, tests={"iia": test})

    def _tree(self, sets: ChoiceSets) -> tuple["Tree", list[str]]:
        assert self.nests is not None
        nests = {name: members for name, members in self.nests.items() if len(members) > 1}
        names = ["lambda"] if self.common_lambda else [f"{name}:lambda" for name in nests]
        nest = np.arange(len(sets.labels))
        owns = np.zeros((len(nest), len(names)))
        for name, members in self.nests.items():
            inside = np.unique(sets.alternative[sets.among("nests", members)])
            if len(inside) == len(nest):
                raise DataError(
                    f"The nest '{name}' holds every alternative, so its lambda is only a scale."
                )
            if name in nests:
                nest[inside] = inside[0]
                owns[inside, 0 if self.common_lambda else list(nests).index(name)] = 1
        return Tree(nest, owns), names


@dataclass(frozen=True, eq=False)
class Tree:
    """Each alternative's nest, and a row that marks which lambda it has, if any."""

    nest: Ints
    owns: Floats

    def arrange(self, sets: ChoiceSets) -> tuple[Ints, Groups, Groups, Floats]:
        """Sort the rows into branches, which are the nests of each chooser.

        Returns the order, the rows by branch, the branches by chooser, and each branch's marks.
        """
        key = sets.choosers.codes * len(self.nest) + self.nest[sets.alternative]
        order = np.argsort(key, kind="stable")
        branches = Groups.of(key[order])
        chooser, nest = np.divmod(branches.labels, len(self.nest))
        return order, branches, Groups.of(chooser), self.owns[nest]


def nested_probabilities(tree: Tree, sets: ChoiceSets, params: Floats) -> Floats:
    order, branches, choosers, owns = tree.arrange(sets)
    slopes, lambdas = np.split(params, [len(sets.names)])
    scale = 1 + owns @ (lambdas - 1)
    within, inclusive = softmax((sets.x @ slopes)[order] / scale[branches.codes], branches)
    between = softmax(scale * inclusive, choosers)[0]
    return np.asarray(within * between[branches.codes])[np.argsort(order)]


def nested_likelihood(sets: ChoiceSets, tree: Tree) -> Likelihood:
    """log P(alternative | nest) + log P(nest), in the slopes and then the lambdas."""
    order, branches, choosers, owns = tree.arrange(sets)
    x, chosen, k = sets.gaps[order], sets.chosen[order], len(sets.names)
    branch = branches.codes
    taken = branch[chosen]

    def likelihood(params: Floats) -> Point:
        if params[k:].min() <= 0:
            return Point(-np.inf, np.empty(0))
        scale = 1 + owns @ (params[k:] - 1)
        utility = x @ params[:k] / scale[branch]
        within, inclusive = softmax(utility, branches)
        between, log_total = softmax(scale * inclusive, choosers)
        loglik = ((scale - 1) * inclusive)[taken].sum() - log_total.sum()

        # The gradients of each row's scaled utility and each branch's lambda * inclusive value,
        # both as deviations from their means under the model.
        rows = np.c_[x, -utility[:, None] * owns[branch]] / scale[branch, None]
        means = branches.sum(rows * within[:, None])
        rows -= means[branch]
        values = means * scale[:, None]
        values[:, k:] += inclusive[:, None] * owns
        values -= choosers.sum(values * between[:, None])[choosers.codes]

        weight = -between * scale
        weight[taken] += scale[taken] - 1
        hessian = (rows.T * (within * weight[branch])) @ rows - (values.T * between) @ values
        cross = rows[chosen].T @ (owns / scale[:, None])[taken]
        hessian[:, k:] -= cross
        hessian[k:] -= cross.T
        return Point(loglik, rows[chosen] + values[taken], hessian)

    return likelihood


def _refuse_zero(lambdas: Sequence[str], params: Floats) -> None:
    values = params[-len(lambdas) :]
    if values.min() < 0.01:
        raise IdentificationError(
            f"'{lambdas[int(values.argmin())]}' is estimated at zero: the errors in the nest have "
            "no variance of their own. Merge its alternatives, or choose other nests."
        )

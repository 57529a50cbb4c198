"""The units of work: a fit is one estimator on one design, and a job the fits that share draws."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ..store.plan import Settings
from .functions import named_parameters
from .identity import describe, digest, same
from .reach import Reach
from .targets import Targets

DEFAULT_LEVEL = 0.95

# A plug-in that runs in this process may write on its own log or cache. It is the same plug-in
# afterwards, so the state that a run left is traced back to the state that the run found.
_BEFORE: dict[str, list[Any]] = {}


@dataclass(frozen=True, eq=False)
class Plugin:
    """A design or an estimator, and what it is known by.

    `settings` are for people and for seeds. `held` and `code` are digests of its exact values and
    of its code. `twin` numbers those that look the same in all three and may still differ.
    `found` is its state before any run.
    """

    value: Any
    reach: Reach
    settings: Settings
    held: str
    code: str
    twin: int
    found: list[Any]

    def remember_state(self) -> None:
        """Call after running in this process."""
        if (state := _state(self.value, Reach(self.value))) != self.found:
            _BEFORE[digest(state)] = self.found


@dataclass
class Fit:
    """`origin` holds all that decides the numbers. `roles` are its places in the study.

    `truth` is the design's own before any draw, and `given` the study's, which overrides it.
    """

    key: str
    design: Any
    estimator: Any
    targets: Targets
    origin: Settings
    roles: dict[str, str] = field(default_factory=dict)
    truth: dict[str, float] | None = None
    given: dict[str, float] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return next(iter(self.roles.values()))

    @property
    def draws(self) -> str:
        """Fits with the same `draws` see the same data."""
        return digest(
            [self.design_stream, *(self.origin[f"design{k}"] for k in ("", "_code", "_id"))]
        )

    @property
    def design_stream(self) -> str:
        if self.origin.get("common_draws"):
            return digest([self.origin["seed"], "common draws"])
        return digest([self.origin["seed"], self.origin["design"]])

    @property
    def estimator_stream(self) -> str:
        if self.origin.get("common_draws"):
            return digest([self.design_stream, "estimator"])
        return digest([self.origin["seed"], self.origin["design"], self.origin["estimator"]])


@dataclass
class Work:
    """The fits that a plan needs, by their key in the store, and where plug-ins come from."""

    seed: int
    fits: dict[str, Fit] = field(default_factory=dict)
    folders: list[str] = field(default_factory=list)
    plugins: dict[str, tuple[Plugin, Plugin]] = field(default_factory=dict)
    _made: dict[str, list[tuple[Any, Plugin]]] = field(default_factory=lambda: defaultdict(list))
    _levels: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))

    def plugin(self, value: Any, recipe: Any, name: str) -> Plugin:
        """The plug-in for an object, which is an earlier one only if it is provably the same.

        That takes the same importable classes with equal plain settings, or else the same name
        and the same `recipe`, which is the settings that it was built from.
        """
        reach = Reach(value)
        state = _state(value, reach)
        settings, held, code = found = _BEFORE.get(digest(state), state)
        held, proof = (held, reach.classes) if reach.is_plain else (digest([held, name]), recipe)
        alike = self._made[digest([settings, held, code])]
        for earlier, plugin in alike:
            if same(earlier, proof):
                return plugin
        alike.append((proof, Plugin(value, reach, settings, held, code, len(alike), found)))
        return alike[-1][1]

    def add(
        self,
        design: Plugin,
        estimator: Plugin,
        targets: Targets,
        level: float,
        truth: dict[str, float] | None,
        given: dict[str, float],
        *,
        seed: int | None = None,
        common_draws: bool = False,
    ) -> Fit:
        origin: Settings = {"seed": self.seed if seed is None else seed}
        origin |= {"targets": targets.expressions} | (
            {"common_draws": True} if common_draws else {}
        )
        for role, one in (("design", design), ("estimator", estimator)):
            origin |= {role: one.settings, f"{role}_code": one.code}
            origin[f"{role}_id"] = f"{one.held}-{one.twin}"
        origin["given_truth"] = describe(given)
        # Only a fit can show whether the level matters to it, so two levels never share one. The
        # level is not in the key, so that a stored fit to which it does not matter is reused.
        levels = self._levels[digest(origin)]
        levels += [level] * (level not in levels)
        key = digest([origin, levels.index(level)])
        origin |= {"level": level, "takes_level": _takes_level(estimator)}
        self.plugins[key] = design, estimator
        fit = Fit(key, design.value, estimator.value, targets, origin, {}, truth, given)
        return self.fits.setdefault(key, fit)

    def reaches(self, keys: Sequence[str]) -> list[Reach]:
        """Of the design that these fits share, and then of each estimator."""
        return [self.plugins[keys[0]][0].reach, *(self.plugins[key][1].reach for key in keys)]


def fit_function(estimator: Any) -> Any:
    return getattr(estimator, "fit", estimator)


def _state(value: Any, reach: Reach) -> list[Any]:
    return [describe(value), reach.held, reach.digest]


def _takes_level(estimator: Plugin) -> bool:
    """An argument `level` that is set, or has a default of its own, may mean something else."""
    level = named_parameters(function := fit_function(estimator.value)).get("level")
    if level is None or "level" in getattr(function, "keywords", ()):
        return False
    is_usual = isinstance(level.default, float) and level.default == DEFAULT_LEVEL
    return level.default is level.empty or is_usual or estimator.reach.mentions("Estimate")

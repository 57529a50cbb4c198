"""Whether a printed number and ours agree, given the Monte Carlo error of both."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from scipy import special

from ..errors import unknown
from ..store.plan import Cell
from ..store.vocabulary import RATES
from .draws import Draws
from .influence import Measured
from .measures import measure
from .outcomes import Outcome
from .tails import dominant, is_wild

MATCH, DIFFERS, INCONCLUSIVE, NOT_RUN = "match", "differs", "inconclusive", "not_run"
LIMIT = 3.0
CHANCE = math.erfc(LIMIT / math.sqrt(2))  # the share of correct cells that differ
MANY = 300  # from here on, no built-in measure of normal draws rests on one replication
_BY_CHANCE = f"No known cause. About 1 correct cell in {1 / CHANCE:.0f} differs by chance."
_UNDERSTATED = "There are too few replications to be sure: so few often understate the error."
_ROUGH = "There are too few replications to know the Monte Carlo error well."
_HEAVY = "One replication carries more than half of the Monte Carlo variance."
_FEW_FOR_TAILS = f"{_HEAVY} There are too few replications for tails this heavy."
_FEW_FOR_MEASURE = f"{_HEAVY} There are too few replications for this measure."


@dataclass(frozen=True)
class Compared:
    """A cell with its verdict. `mcse` is our error, as it enters z.

    `too_few` marks one that does not match, where too few replications may be the whole cause.
    """

    cell: Cell
    verdict: str
    note: str
    ours: float = math.nan
    mcse: float = math.nan
    z: float = math.nan
    failed: int = 0
    too_few: bool = False


def compare(cell: Cell, outcomes: Mapping[str, Outcome] | None) -> Compared:
    """Judge one cell against the outcomes of its scenario, if the study has it."""
    draws = "No scenario has these settings." if outcomes is None else _find(cell, outcomes)
    found = None if isinstance(draws, str) else measure(cell.measure, draws)
    if isinstance(draws, str) or found is None or not math.isfinite(found.robust_mcse):
        reason = draws if isinstance(draws, str) else f"The replications give no {cell.measure}."
        if found is not None and len(found.reps) < 2:
            reason = "There are too few replications to give a Monte Carlo error."
            return Compared(cell, NOT_RUN, _join(cell.note, reason), too_few=True)
        return Compared(cell, NOT_RUN, _join(cell.note, cell.note_if_unmatched or reason))

    mcse = _our_error(cell, found)
    z = _z(cell, found, mcse)
    if abs(z) <= LIMIT:
        verdict, usual = _within_limit(cell, draws, found)
        reason = _join(usual, cell.note_if_unmatched * (verdict != MATCH))
    else:
        verdict = DIFFERS
        usual = _UNDERSTATED if abs(z) < _reach(cell, len(found.reps)) else _BY_CHANCE
        reason = usual = cell.note_if_unmatched or usual
    too_few = usual in (_UNDERSTATED, _FEW_FOR_TAILS, _FEW_FOR_MEASURE)
    note, failed = _join(cell.note, reason), draws.total - found.used
    return Compared(cell, verdict, note, found.value, mcse, z, failed, too_few)


def tally(cells: Iterable[Compared]) -> dict[str, int]:
    verdicts = [compared.verdict for compared in cells]
    return {name: verdicts.count(name) for name in (MATCH, DIFFERS, INCONCLUSIVE, NOT_RUN)}


def _within_limit(cell: Cell, draws: Draws, found: Measured) -> tuple[str, str]:
    """The verdict and its reason. If one replication makes the error, z can hardly fail.

    Among few replications one often does so by chance, so it must then be a wild one too.
    """
    if cell.measure in RATES or (rep := dominant(found)) is None:
        return MATCH, ""
    wild = is_wild(draws, rep, CHANCE)
    if len(found.reps) < MANY:
        return (INCONCLUSIVE, _FEW_FOR_TAILS) if wild else (MATCH, _ROUGH)
    return INCONCLUSIVE, _HEAVY if wild else _FEW_FOR_MEASURE


def _reach(cell: Cell, reps: int) -> float:
    """How far z of a correct cell strays, since its error is itself estimated.

    A variance of squared normals, whose kurtosis is 15, has 2 reps / 14 degrees of freedom.
    """
    df = reps - 1 if cell.measure in ("mean", "bias") else reps / 7
    return float(-special.stdtrit(max(df, 1), CHANCE / 2)) if reps < MANY else LIMIT


def _our_error(cell: Cell, found: Measured) -> float:
    """The draws give it, but for a rate that theory fixes or that they leave at 0 or 1."""
    if cell.measure in RATES and (cell.reps is None or found.value in (0, 1)):
        return math.sqrt(max(cell.value * (1 - cell.value), 0) / len(found.reps))
    return found.robust_mcse


def _z(cell: Cell, found: Measured, mcse: float) -> float:
    ours = mcse**2
    if cell.reps is None:
        variance = ours
    elif cell.measure in RATES:
        variance = ours + cell.value * (1 - cell.value) / cell.reps * found.used / len(found.reps)
    else:
        variance = ours * (1 + found.used / cell.reps)
    gap, spread = found.value - cell.value, math.sqrt(max(variance, 0) + cell.unit**2 / 12)
    return gap / spread if spread else math.copysign(math.inf, gap) if gap else 0.0


def _find(cell: Cell, outcomes: Mapping[str, Outcome]) -> Draws | str:
    """The draws that a cell speaks of, or why there are none."""
    estimator = cell.estimator or (next(iter(outcomes)) if len(outcomes) == 1 else "")
    if estimator not in outcomes:
        return str(unknown("estimator", estimator, outcomes))
    draws = outcomes[estimator].draws
    if not draws:
        return "Every replication failed."
    if cell.parameter:
        return draws.get(cell.parameter) or str(unknown("parameter", cell.parameter, draws))
    wants_test = cell.measure == "rejection_rate"
    fitting = [one for one in draws.values() if one.is_test == wants_test]
    fitting = [one for one in fitting if one.truth is not None] or fitting
    if len(fitting) != 1:
        return f"The cell needs a 'parameter', one of {', '.join(draws)}."
    return fitting[0]


def _join(*notes: str) -> str:
    return " ".join(filter(None, notes))

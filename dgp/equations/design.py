"""`Equations`: a design from its settings and an expression for each variable."""

import copy
import re
from collections.abc import Mapping
from typing import Any, ClassVar

from numpy.random import Generator

from ..common import Columns
from .errors import EquationError, at, nearest
from .model import Model
from .sample import as_frame

_KEYS = ("equations", "rows", "levels", "data", "resample", "truth", "start", "burn")


class Equations:
    """A design written as `equations`: an expression for each variable, evaluated in order.

    The rows are `rows` in number, every combination of `levels`, or those of `data`, which
    `resample` may draw from. `truth` has an expression for each parameter. Equations with lags
    take a `start`, and discard `burn` periods. Any other keyword is a setting, which expressions
    can use and a study can sweep. Estimators do not see a variable whose name starts with _.

    >>> import numpy as np
    >>> trial = Equations(
    ...     effect=0.3,
    ...     levels={"school": 20, "pupil": 30},
    ...     equations={
    ...         "treated": "assign(0.5, by=school)",
    ...         "y": "effect * treated + normal(0, 0.5, by=school) + normal()",
    ...     },
    ...     truth={"treated": "effect"},
    ... )
    >>> int(trial.draw(np.random.default_rng(1))["treated"].sum()), trial.truth
    (300, {'treated': 0.3})
    """

    described_by_settings: ClassVar[bool] = True
    _given: dict[str, Any]
    _model: Model

    def __init__(
        self,
        /,
        equations: Mapping[str, Any] | None = None,
        *,
        rows: int | str | None = None,
        levels: Mapping[str, Any] | list[str] | None = None,
        data: Any = None,
        resample: Mapping[str, Any] | None = None,
        truth: Mapping[str, Any] | None = None,
        start: Mapping[str, Any] | float | str | None = None,
        burn: int | str | None = None,
        **settings: Any,
    ) -> None:
        with at("'data'"):
            frame = None if data is None else as_frame(data)
        values = (equations, rows, levels, frame, resample, truth, start, burn)
        keys = {k: _plain(v) for k, v in zip(_KEYS, values, strict=True) if v is not None}
        for key in ("equations", "truth"):
            if not isinstance(keys.get(key, {}), dict):
                raise EquationError(f"'{key}' must give 'name: expression' for each name.")
        settings = _plain(settings)
        _check_spelling(settings, keys)
        self.__dict__.update(_model=Model(keys, settings), _given=settings | keys)

    def draw(self, rng: Generator) -> Columns | tuple[Columns, dict[str, float]]:
        """The columns, and with them any part of the truth that depends on the draw."""
        return self._model.draw(rng)

    @property
    def truth(self) -> dict[str, float]:
        """The parameters that depend on the settings alone."""
        return dict(self._model.truth)

    @property
    def settings(self) -> dict[str, Any]:
        """The keyword arguments that make this design again. The order inside each one counts."""
        return dict(_plain(self._given))

    @property
    def used_settings(self) -> list[str]:
        """The settings that some expression mentions. Changing any other changes nothing."""
        return [name for name in self._given if name in self._model.used]

    def __getattr__(self, name: str) -> Any:
        if name in self.__dict__.get("_given", ()):
            return _plain(self._given[name])
        if name in _KEYS:
            return None
        raise AttributeError(f"The design has no setting '{name}'.")

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(
            f"A design cannot be changed. Make another: Equations(**design.settings | "
            f"{{'{name}': ...}})."
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return _made_again, (type(self), self._given)

    def __deepcopy__(self, memo: object) -> "Equations":
        return self

    def __repr__(self) -> str:
        shown = {name: repr(value) for name, value in self._given.items() if name != "data"}
        if self.data is not None:
            shown["data"] = "<{} rows, {} columns>".format(*self.data.shape)
        return f"Equations({', '.join(f'{name}={text}' for name, text in shown.items())})"


def _made_again(kind: type[Equations], settings: dict[str, Any]) -> Equations:
    design = kind.__new__(kind)
    Equations.__init__(design, **settings)
    return design


def _plain(value: Any) -> Any:
    """A copy made of dicts and lists, so that the design shares nothing with its caller."""
    if isinstance(value, Mapping):
        return {
            ", ".join(key) if isinstance(key, tuple) else str(key): _plain(item)
            for key, item in value.items()
        }
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    return copy.copy(value)


def _check_spelling(settings: Mapping[str, Any], keys: Mapping[str, Any]) -> None:
    """Any keyword is a setting, so a misspelt `burn` would otherwise pass in silence."""
    texts = str([value for key, value in {**settings, **keys}.items() if key != "data"])
    for name in settings:
        close = nearest(name, [key for key in _KEYS if key not in keys], cutoff=0.7)
        if close and name not in re.findall(r"\w+", texts):
            raise EquationError(f"No expression uses the setting '{name}'. Did you mean '{close}'?")

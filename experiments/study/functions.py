"""Plain functions as designs, and as a design's truth."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

from ..errors import StudyError


class FunctionDesign(functools.partial[Any]):
    """A function of `rng`. Its keyword arguments are its settings, and its attributes."""

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "FunctionDesign":
        parameters = named_parameters(function)
        required = [name for name, one in parameters.items() if one.default is one.empty]
        generator = "rng" if "rng" in parameters else next(iter(required), None)
        if generator is None:
            raise StudyError("A function that is a design needs an argument rng.")
        if absent := [name for name in required if name != generator]:
            raise StudyError(f"The setting 'dgp.{absent[0]}' is required.")
        settings = {name: one.default for name, one in parameters.items() if name != generator}
        design = cls(function, **settings)
        vars(design)["generator_comes_first"] = next(iter(parameters)) == generator
        return design

    def draw(self, rng: Any) -> Any:
        return self(rng) if self.generator_comes_first else self(rng=rng)

    def __getattr__(self, name: str) -> Any:
        if name == "truth" or name not in self.keywords:
            raise AttributeError(name)
        return self.keywords[name]


def named_parameters(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    try:
        parameters = inspect.signature(function).parameters
    except (TypeError, ValueError):
        return {}
    return {k: p for k, p in parameters.items() if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}


def at_settings(function: Callable[..., Any], design: Any, names: list[str]) -> Any:
    """Call it with the settings that it names. One argument of another name gets them all."""
    settings = _Settings({name: getattr(design, name) for name in names if hasattr(design, name)})
    parameters = inspect.signature(function).parameters
    if any(one.kind is one.VAR_KEYWORD for one in parameters.values()):
        return function(**settings)
    if len(parameters) == 1 and not parameters.keys() & settings.keys():
        return function(settings)
    return function(**{name: settings[name] for name in parameters if name in settings})


class _Settings(dict[str, Any]):
    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"the design has no setting '{name}'")
        return self[name]

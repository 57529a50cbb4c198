"""The reference, made from docstrings.

`pages()` gives the site's pages on the Python interface. Run as a script, this writes
docs/settings.md, which is kept in the repository.
"""

import dataclasses
import functools
import inspect
from collections import defaultdict
from pathlib import Path

from docstrings import fenced, markdown, own_docstring, prose, table

from microcarlo import dgp, estimators, experiments
from microcarlo.experiments.cli.usage import COMMANDS
from microcarlo.experiments.files.reading import READING
from microcarlo.experiments.study import catalogue, meanings
from microcarlo.experiments.study.files import group_option

SETTINGS = Path(__file__).parents[1] / "settings.md"
PUBLIC = {
    name: (package.__name__, getattr(package, name))
    for package in (experiments, dgp, estimators)
    for name in package.__all__
}
TITLES = {
    "experiments": "Running studies",
    "dgp": "Designs",
    "linear": "Linear regressions and panels",
    "treatment": "Treatment effects",
    "dynamic": "Dynamic panels",
    "binary": "Binary outcomes",
    "choice": "Choices and counts",
    "censored": "Censored outcomes",
    "selection": "Sample selection",
    "wrappers": "Bootstraps and pretests",
    "shared": "Shared settings",
    "results": "Results",
    "functions": "Functions and errors",
}


def bases(cls):
    """The classes above this one that say something of its settings."""
    return [
        base
        for base in cls.__mro__[1:]
        if dataclasses.is_dataclass(base) and "`" in own_docstring(base)
    ]


def _result_of(cls):
    returned = inspect.signature(cls.fit).return_annotation
    return getattr(inspect.getmodule(cls), returned) if isinstance(returned, str) else returned


def _everything():
    """The public objects, then the classes that they inherit from or return, by page."""
    found = {name: (_page_of(package, thing), thing) for name, (package, thing) in PUBLIC.items()}
    for page, thing in list(found.values()):
        if hasattr(thing, "fit"):
            result = _result_of(thing)
            for cls in result.__mro__[: result.__mro__.index(estimators.Result)]:
                found.setdefault(cls.__name__, ("results", cls))
        for base in bases(thing) if isinstance(thing, type) else ():
            found.setdefault(base.__name__, ("dgp" if page == "dgp" else "shared", base))
    return found


def _page_of(package, thing):
    if package != estimators.__name__:
        return package.rpartition(".")[2]
    if not hasattr(thing, "fit"):
        return "results" if dataclasses.is_dataclass(thing) else "functions"
    family = thing.__module__.split(".")[2]
    return {"core": "wrappers", "counts": "choice"}.get(family, family)


EVERYTHING = _everything()
LINKS = {name: f"{{py:obj}}`~{PUBLIC.get(name, ('microcarlo',))[0]}.{name}`" for name in EVERYTHING}


@functools.cache
def _short_names():
    names = defaultdict(list)
    for group in ("dgp", "estimator"):
        for name in catalogue.entries(group):
            target = group_option(group, name, catalogue.CONF)["_target_"]
            names[target.rpartition(".")[2]].append(f"`{name}`")
    return names


def _arguments(function):
    """The signature without annotations, which would hide the names and defaults."""
    signature = inspect.signature(function)
    kept = [one for one in signature.parameters.values() if one.name not in ("self", "cls")]
    bare = [one.replace(annotation=one.empty) for one in kept]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))


def _directive(kind, head, parts, module=None):
    fence = "`" * (5 if module else 4)
    option = f":module: {module}\n" if module else ""
    return f"{fence}{{py:{kind}}} {head}\n{option}\n" + "\n\n".join(parts) + f"\n{fence}"


def _members(cls):
    for name, member in vars(cls).items():
        is_property = isinstance(member, property | functools.cached_property)
        is_public = not name.startswith("_") and (is_property or inspect.isfunction(member))
        if is_public and (text := own_docstring(member)):
            head = name if is_property else name + _arguments(member)
            yield _directive("property" if is_property else "method", head, [markdown(text, LINKS)])


def _design(cls):
    design = cls()
    yield "At its defaults, the model is:"
    yield fenced("\n".join(design.model))
    settings = inspect.signature(cls).parameters.values()
    rows = [(f"`{s.name}`", f"`{s.default!r}`", prose(cls.labels[s.name])) for s in settings]
    yield table(("Setting", "Default", "Meaning"), rows)
    if truth := ", ".join(f"`{name}`" for name in design.truth):
        yield f"`truth` has {truth}."


def _facts(cls):
    if names := _short_names()[cls.__name__]:
        yield f"In a study or a command: {', '.join(names)}."
    if shared := [LINKS[base.__name__] for base in bases(cls) if base.__name__ in LINKS]:
        yield f"See also the settings of {', '.join(shared)}."
    if cls.__name__ in PUBLIC and hasattr(cls, "fit"):
        yield f"`fit(data)` returns a {LINKS[_result_of(cls).__name__]}."
        if kinds := ", ".join(f"`{kind}`" for kind in getattr(cls, "covariances", ())):
            yield f"`cov` may be {kinds}."


def entry(name):
    page, thing = EVERYTHING[name]
    module = PUBLIC.get(name, ("microcarlo",))[0]
    links = {key: link for key, link in LINKS.items() if key != name}
    parts = [markdown(own_docstring(thing), links)]
    if not isinstance(thing, type):
        return _directive("function", name + _arguments(thing), parts, module)
    if issubclass(thing, Exception):
        return _directive("exception", name, parts, module)
    if page == "results":  # these are returned, and not built by hand
        parts += [f"It extends {LINKS[base.__name__]}." for base in bases(thing)[:1]]
        return _directive("class", name, [*parts, *_members(thing)], module)
    parts.append(" ".join(_facts(thing)))
    if page == "dgp" and name in PUBLIC and thing is not dgp.Equations:
        parts += _design(thing)
    if page == "experiments":
        parts += _members(thing)
    return _directive("class", name + _arguments(thing) * (name in PUBLIC), parts, module)


def pages():
    """Markdown by file name, in the order of the contents."""
    made = {"commands": commands()}
    for page, title in TITLES.items():
        names = [name for name, (home, _) in EVERYTHING.items() if home == page]
        packages = sorted({PUBLIC[name][0] for name in names if name in PUBLIC})
        intro = f"From `{packages[0]}`." if packages else "Estimators inherit these settings."
        made[page] = "\n\n".join([f"# {title}", intro, *map(entry, names)]) + "\n"
    return made


def commands():
    parts = ["# Commands", "This is what `microcarlo COMMAND --help` says."]
    for name, one in COMMANDS.items():
        flags = [(f"`--{flag}`", prose(text)) for flag, text in one.flags.items()]
        flags += [
            (f"`{key[0]} {value}`", prose(text)) for key, (value, text) in one.options.items()
        ]
        parts += [f"## {name}", prose(one.summary)]
        parts += [fenced(f"microcarlo {name} {one.usage}\n\n{one.details}")]
        parts += [table(("Option", "Meaning"), flags)] * bool(flags)
    return "\n\n".join(parts) + "\n"


def study_settings():
    parts = [
        "<!-- Made from experiments/study/meanings.py, by docs/site/reference.py. -->",
        "# Study settings",
        "Each can stand in a [study file](studies.md), on the command line as `key=value`, or\n"
        "as a keyword of `simulate`. A default follows a semicolon.",
    ]
    for one in own_docstring(meanings).split("\n\n")[1:]:
        parts.append(f"## {one[:-1]}" if one.endswith(":") else markdown(one))
        if one.startswith("published "):
            keys = ", ".join(f"`{key}`" for key in READING)
            parts.append("`published` takes a [data file's settings](data-files.md#settings) too:")
            parts[-1] += f"\n{keys}."
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    SETTINGS.write_text(study_settings(), encoding="utf-8")

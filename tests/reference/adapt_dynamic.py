"""Translations for the dynamic panel estimators."""

import re

from microcarlo.estimators import AndersonHsiao, ArellanoBond, SystemGMM


def _dynamic_term(name):
    lagged = re.fullmatch(r"L(\d+)\.(.+)", name)
    return f"lag({lagged[2]}, {lagged[1]})" if lagged else name


def _dynamic_fit(estimator, spec, frame, *, levels, **settings):
    names = {_dynamic_term(name): name for name in spec["regressors"]}
    constant = spec.get("constant", False)
    if constant and not levels and not spec.get("time_dummies"):
        names[spec["time"]] = "const"  # a constant in differences is a trend in levels
        if "iv" in settings:
            settings["iv"].append(spec["time"])
    settings["effects"] = "twoway" if spec.get("time_dummies") else "entity"
    formula = f"{spec['outcome']} ~ {int(constant or not levels)} + {' + '.join(names)}"
    fit = estimator(formula, entity=spec["entity"], time=spec["time"], **settings).fit(frame)

    names["Intercept"] = "const"
    labels = [
        names.get(name) or re.sub(r"C\((.+)\)\[T\.(.+)\]", r"\1_\2", name) for name in fit.names
    ]
    tests = {name: test.statistic for name, test in fit.tests.items()}
    tests |= {f"{name}_df": test.df for name, test in fit.tests.items()}
    return {
        "params": dict(zip(labels, fit.params, strict=True)),
        "std_errors": dict(zip(labels, fit.std_errors, strict=True)),
        "nobs": fit.nobs,
        "tests": tests,
    }


def anderson_hsiao(spec, frame):
    return _dynamic_fit(
        AndersonHsiao,
        spec,
        frame,
        levels=False,
        instrument=spec["instrument"],
        cov=spec["cov"],
        small_sample=spec["cov"] == "classical",
    )


def dynamic_gmm(spec, frame):
    system = spec["system"]
    iv = [_dynamic_term(name) for name in spec.get("iv_instruments", [])]
    return _dynamic_fit(
        SystemGMM if system else ArellanoBond,
        spec,
        frame,
        levels=system,
        steps=spec["steps"],
        collapse=spec.get("collapse", False),
        gmm=spec["gmm_instruments"],
        iv=iv,
        # gretl puts an IV-style instrument in both kinds of equation, in one column.
        uncorrelated=iv if system else [],
        stacked=system,
        weight=spec.get("h", "full"),
        small_sample=False,
    )


ADAPTERS = {"anderson_hsiao": anderson_hsiao, "dynamic_gmm": dynamic_gmm}

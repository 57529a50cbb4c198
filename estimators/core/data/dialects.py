"""What users of R and Stata type, and our spelling of it.

Some of it is valid here with another meaning: `age^2` would be read as `age`. That is refused.
"""

import re
from collections.abc import Iterable

import numpy as np

from ..errors import SpecificationError, suggestion

_FUNCTIONS = {
    "C({})": "factor as.factor as_factor ordered as.character i strata Categorical",
    "C(g, Treatment('base'))": "relevel",
    "C(a):C(b)": "interaction",
    "log({})": "ln",
    "np.log1p({})": "log1p",
    "np.arcsinh({})": "asinh",
    "np.where({})": "ifelse if_else cond where",
    "np.maximum({})": "pmax",
    "np.minimum({})": "pmin",
    "np.ceil({})": "ceiling",
    "np.isnan({})": "is.na missing mi",
    "np.floor({})": "as.integer int",
    "x.std()": "sd",
    "x.isin([1, 2])": "inlist",
    "x.between(1, 2)": "inrange",
    "I({})": "as.numeric",
    "[1, 2]": "c",
    "lag({})": "L l Lag shift",
    "lead({})": "F f",
    "I(x - lag(x))": "D d diff",
    "cr(x, df=3, constraints='center')": "ns rcs s",
    "pd.cut({})": "cut",
    "the setting offset= of Poisson, or I(y - x) as the outcome of a regression": "offset",
    "the setting cluster=": "cluster vce",
    "GroupedLogit or GroupedProbit, with trials=": "cbind",
}
_OURS = {theirs: ours for ours, names in _FUNCTIONS.items() for theirs in names.split()}
_CONSTANTS = {"TRUE": "True", "FALSE": "False", "T": "True", "F": "False", "NA": "np.nan"}
_SYNTAX = {
    r"#": "Write a:b for Stata's a#b, a*b for a##b, C(g) for i.g, and I(x**2) for c.x#c.x.",
    r"%in%": "Write I(g.isin([1, 2])) for g %in% c(1, 2).",
    r"%%|%/%": "Write % for %%, and // for %/%.",
    r"&&|\|\||!(?!=)": "Write & for and, | for or, and ~ for not, inside I().",
    r"\w\$\w": "Name a column alone, without its data frame.",
    r"\b[LFlf]\(\d+/\d+\)\.|\b(lag|lead)\([^()]*\d:\d": "Write each lag: lag(y) + lag(y, 2).",
    r"(~|\+)\s*\.\s*($|[-+])": "List the regressors: '.' does not stand for all the columns.",
    r"\sif\s(?!.*\selse\s)": "Choose the rows in the data, as in data[data.g == 1].",
    r"\^|\*\*(?!\s*\d)": "Write a power inside I(), as in I(x**2).",
    r"\bas\.\w+\(|\bis\.na\(": "Write C(g) for as.factor(g), and np.isnan(x) for is.na(x).",
}


def refuse_other_meanings(formula: str) -> None:
    """Refuse arithmetic that the formula language would take for something else."""
    bare = _blank_quotes(formula)
    top = _blank_calls(bare)
    for power in re.finditer(r"\s*(\^|\*\*)\s*(-?[\d.]+|\()", bare):
        start = _operand_start(bare, power.start())
        inside_call = top[power.start(1)] != bare[power.start(1)]
        base = formula[start : power.start()]
        # (a + b)^2 is, here as in R, both terms and their interaction.
        crossing = base[:1] == "(" and "+" in top[start : power.start()]
        # In a call, ^ before a bracket may be Python's "exclusive or", which the values will show.
        if (power[1] == "^" and power[2] != "(") if inside_call else not crossing:
            exponent = "(...)" if power[2] == "(" else power[2]
            raise SpecificationError(
                f"'{base}{power[1]}{exponent}' is not a power in the formula '{formula}'. "
                f"Write I({base}**{exponent})."
            )
    operand = r"([\w.]+(?:\(_*\))?)"
    for product in re.finditer(rf"(?<![\w.])(?={operand}\s*[*:]\s*{operand}(?![\w.(]))", top):
        one, other = (formula[slice(*product.span(side))] for side in (1, 2))
        if one == other:
            raise SpecificationError(
                f"'{one}' times itself is just '{one}' in a formula. Write I({one}**2)."
            )
    for found in re.finditer(r"(?<![\w.])([A-Za-z_]+)\d+\s*-\s*(\1\d+)(?![\w.(])", top):
        if len(re.findall(rf"\b{found[2]}\b", top)) == 1 and "~" not in top[found.end() :]:
            raise SpecificationError(
                f"'{found[0]}' is neither a range of columns nor a difference in a formula. "
                f"Join the columns with +, or write I({found[0]})."
            )
    if "~" in top:
        left = top[: top.index("~")]
        if re.search(r"[-*/:]", left):
            outcome = formula[: len(left)].strip()
            raise SpecificationError(f"For arithmetic on the outcome, write I({outcome}).")
    number = r"(?<![\w.])\d[\d.]*(?![\w.])"
    if scaled := re.search(rf"[\w.)]+\s*[*/]\s*{number}|(?<![*^]){number}\s*[*/]\s*\w+", top):
        term = formula[_operand_start(bare, scaled.start() + 1) : scaled.end()]
        raise SpecificationError(f"For arithmetic in a formula, write I({term}).")


def idle_subtractions(formula: str) -> tuple[str, ...]:
    """Notes on each `- z` that removes no term, and so was probably meant as arithmetic."""
    top = _blank_calls(_blank_quotes(formula))
    words = re.findall(r"[\w.]+", formula)
    spans = [found.span(1) for found in re.finditer(r"-\s*([\w.]+)\s*(?=[-+)]|$)", top)]
    return tuple(
        f"'- {name}' does nothing: it would remove a term. For a difference, write I(x - {name})."
        for name in (formula[slice(*span)] for span in spans)
        if name not in ("0", "1") and words.count(name) == 1
    )


def without_main_effects(formula: str) -> str:
    """The formula with each `a*b` as `a:b`, which leaves the terms that were typed out."""
    top = _blank_calls(_blank_quotes(formula))
    stars = {found.start() for found in re.finditer(r"(?<!\*)\*(?!\*)", top)}
    return "".join(":" if at in stars else char for at, char in enumerate(formula))


def syntax_hint(formula: str) -> str:
    """A sentence on a formula that cannot be read, if it looks like another program's."""
    bare = _blank_quotes(formula)
    for pattern, hint in _SYNTAX.items():
        if re.search(pattern, bare):
            return f" {hint}"
    top = _blank_calls(bare)
    if "|" in top:
        return (
            " Write fixed effects as C(g) or use Within, and give instruments in the settings "
            "endogenous= and instruments=."
        )
    if re.search(r"[<>=]|[-+]\s*(?![01]\b)\d", top):
        return " Put arithmetic and comparisons inside I(), as in I(x > 0)."
    return " Join the terms with +." if re.search(r"[\w)]\s+\w|,", top) else ""


def unknown_column(name: str, known: Iterable[object]) -> str:
    """The message for a name that is not in the data."""
    known = list(known)
    if (ours := _stata_term(str(name))) is not None:
        return f"Unknown column '{name}'. For Stata's {name}, write {ours}."
    if name == "_cons":
        return "Unknown column '_cons'. A formula has an intercept unless it starts with 0 +."
    if name in _CONSTANTS and name.lower() not in known:
        return f"Unknown column '{name}'. For R's {name}, write {_CONSTANTS[name]}."
    if dotted := [one for one in map(str, known) if one.startswith(f"{name}.")]:
        return f"Unknown column '{name}'. Inside a function, write `{dotted[0]}` in backticks."
    return f"Unknown column '{name}'. {suggestion(name, known)}"


def unknown_function(name: str, arguments: str, known: Iterable[str]) -> str:
    """The message for a call of something that formulas do not have."""
    if name in _OURS:
        return f"Formulas have no function '{name}'. Use {_OURS[name].format(arguments)}."
    hint = f"Use np.{name}({arguments})." if hasattr(np, name) else suggestion(name, known)
    return f"Formulas have no function '{name}'. {hint}"


def is_stata_term(name: str) -> bool:
    return _stata_term(name) is not None


def _stata_term(name: str) -> str | None:
    prefix, _, rest = name.partition(".")
    found = re.fullmatch(r"(i?bn?|i|c|(?=\d))(\d*)|((?:[lfds]\d*)+)", prefix.lower())
    if found is None or not rest:
        return None
    term = _stata_term(rest) or rest
    if found[3] is None:
        base = f", Treatment({found[2]})" if found[2] and "b" in found[1] else ""
        if found[2] and not base:
            return f"I({term} == {found[2]})"
        return term if found[1] == "c" else f"C({term}{base})"
    for operator, count in reversed(re.findall(r"([lfds])(\d*)", found[3])):
        periods = f", {count}" if count not in ("", "1") else ""
        if operator in "lf":
            term = f"{'lag' if operator == 'l' else 'lead'}({term}{periods})"
        elif operator == "s":
            term = f"I({term} - lag({term}{periods}))"
        else:
            for _ in range(min(int(count or 1), 3)):
                term = f"I({term} - lag({term}))"
    return term


def _blank_quotes(text: str) -> str:
    """The text at the same length, with whatever is quoted made into a plain name."""
    return re.sub(r"""`[^`]*`|'[^']*'|"[^"]*\"""", lambda found: "_" * len(found[0]), text)


def _blank_calls(text: str) -> str:
    """The text at the same length, without what Python evaluates: calls' arguments and braces."""
    kept, depth = [], 0
    for before, char in zip(f" {text}", text, strict=False):
        if depth:
            depth += (char in "({[") - (char in ")}]")
            kept.append("_" if depth else char)
        else:
            depth = int(char == "{" or (char in "([" and (before.isalnum() or before in "_)]")))
            kept.append(char)
    return "".join(kept)


def _operand_start(text: str, end: int) -> int:
    """Where the name, call or bracket that ends at `end` begins."""
    depth = 0
    for at in range(end - 1, -1, -1):
        depth += (text[at] in ")}]") - (text[at] in "({[")
        if depth < 0 or not (depth or text[at].isalnum() or text[at] in "_.({["):
            return at + 1
    return 0

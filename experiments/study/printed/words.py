"""What a printed label means in a study: OLS, Std. dev., N = 100 or Coverage (%)."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

from ...errors import StudyError, unknown
from ...files.entries import entries, with_powers
from ...files.numbers import SIGNS, mark_shown_by, plain, shortest
from ...store.plan import label
from .locator import OWN, Locator

Labels = dict[str, str]
# Labels that are no keys of a cell: the key that a heading names, cells to leave out, the measures
# of numbers in brackets, and the factor that the numbers were multiplied by, or %.
NAME, OUT, BRACKETS, SCALE = "(name)", "(out)", "(brackets)", "(scale)"

_MEASURES = {
    "mean": "average, avg, mean estimate, average estimate",
    "bias": "mean bias, average bias, av bias, avg bias",
    "median_bias": "med bias",
    "sd": "std, std dev, st dev, standard deviation, emp sd, empirical sd, emp se, empirical se",
    "mse": "mean squared error, mean square error",
    "rmse": "root mse, root mean squared error, root mean square error",
    "median_absolute_error": "median ae, med ae, medae, mdae, median abs error",
    "mean_absolute_error": "mean ae, mean abs error",
    "relative_bias": "rel bias",
    "mean_se": "average se, avg se, av se, ase, mean standard error, average standard error",
    "coverage": "cover, cov, cp, cov prob, coverage probability, coverage rate, ci coverage",
    "interval_width": "width, length, cil, ci length, ci width, interval length",
    "size": "empirical size, type i error, type 1 error",
}
_DOUBTFUL = {
    "se|stderr(or)?|standarderror": "mean_se or sd",
    "mae|mad": "median_absolute_error or mean_absolute_error",
    "rej(ection)?s?(freq(uency)?|prob(ability)?)?": "size, power or rejection_rate",
    "sesd": "se_to_sd or mean_se_to_sd",
}
_ERRORS = ("mcse", "mc error", "monte carlo error", "monte carlo se", "monte carlo standard error")
_COLUMNS = {"method": "estimator", "estimators": "estimator", "coefficient": "parameter"}
_COLUMNS |= {"param": "parameter", "stat": "statistic", "replications": "reps"}
_COLUMNS |= dict.fromkeys(("notes", "remark", "remarks", "comment", "comments"), "note")
_FILLERS = {"of", "the", "for", "in", "at", "with", "estimator", "estimate", "estimates", "hat"}
_NUMBERED = (
    r"(?i)^(?:(?:table|panel)\s+[\w.]+?(?:[.:)]\s*|\s+|$)|\(?[a-h][.)]\s+(?![a-z]\.)|\(\d+\)\s*)"
)
_TIMES = r"(?:(?<![^\W\d])x|[\u00d7*]|times|multiplied by)"
_FACTOR = r"(10\^-?\d|1,?0+)(?!\.?\d|\s*%)"
SCALED = re.compile(rf"{_TIMES}\s*{_FACTOR}|(?<![\d.]){_FACTOR}\s*(?:[\u00d7*]|x\b)")
_TOKEN = re.compile(r"(?:(?<!\w)-)?(?:\d+(?:[.,]\d+)*|(?<![^\W\d])\.\d+)|[^\W\d_]+|=")


class Words:
    """The study's names, the usual names of measures, and those in `published.names`."""

    def __init__(self, locator: Locator, names: Mapping[str, Any]) -> None:
        self.locator = locator
        self.known: dict[str, list[Labels]] = defaultdict(list)
        self.names: dict[str, list[Labels]] = {}
        self._meanings: dict[str, list[Labels]] = {}
        for text, meaning in _vocabulary(locator):
            if meaning not in (options := self.known[_squashed(text)]):
                options.append(meaning)
        self.names = {
            _squashed(str(text)): self._given(str(text), value) for text, value in names.items()
        }
        self.known.update(self.names)
        self._meanings.clear()

    def meanings(self, text: str) -> list[Labels]:
        """What the text may mean, the likeliest first. Empty if some word is not understood."""
        if text not in self._meanings:
            self._meanings[text] = self.names.get(_squashed(text)) or self._read(text)
        return self._meanings[text]

    def labels(self, text: str) -> list[Labels]:
        """The meanings that say something of a cell, and do not just name a key."""
        return [meaning for meaning in self.meanings(text) if NAME not in meaning]

    def key(self, text: str) -> str | None:
        """The key that a heading names, such as n or estimator."""
        if not self.is_renamed(text) and self.locator.is_key(name := self.locator.rename(text)):
            return name
        return next((meaning[NAME] for meaning in self.meanings(text) if NAME in meaning), None)

    def is_renamed(self, text: str) -> bool:
        return _squashed(text) in self.names

    def equalities(self, text: str) -> Labels:
        """The settings that a sentence gives, as in 'Normal errors (n = 100)'."""
        tokens, found = _tokens(text), Labels()
        for at in (at for at, token in enumerate(tokens) if token == "="):
            starts = range(max(at - 3, 0), at)
            pieces = (piece for start in starts for piece in self._assignments(tokens[start:]))
            found |= next(pieces, (0, {}))[1]
        return found

    def split(self, line: str) -> list[str]:
        """The labels and numbers in a line whose cells only spaces part. A caption stays whole."""
        cells: list[str] = []
        for chunk in re.split(r"\s{2,}", line.strip()):
            words, strange = chunk.split(), False
            while words:
                sizes = range(min(len(words), 6), 0, -1)
                size = next((n for n in sizes if self._is_one_cell(words[:n])), 0)
                text, words = " ".join(words[: size or 1]), words[size or 1 :]
                joins = (strange and not size) or (
                    cells and text[0] in "([\u00b1" and _holds_on(cells, text)
                )
                cells.append(f"{cells.pop()} {text}" if joins else text)
                strange = not size
        numbers = sum(bool(entries(cell)) for cell in cells)
        caption = re.match(r"(?i)\s*(table|panel|notes?|source)\b", line) and not self.key(cells[0])
        caption = caption or bool(re.match(r"(?i)\s*table\s+\d", line))
        if caption or (not numbers and self.labels(line)) or self._is_prose(cells, numbers):
            return [line.strip()]
        return cells

    def refusal(self, text: str) -> str:
        """Why a label is not understood, and what to do."""
        word = "".join(token for token in _tokens(text) if not self.known.get(token))
        doubt = next((v for k, v in _DOUBTFUL.items() if re.fullmatch(k, word)), None)
        if doubt:
            return f"'{text}' may be {doubt}. Say which in 'published.names'."
        locator = self.locator
        choices = [*locator.estimators, *locator.parameters, *locator.measures, *locator.short]
        close = re.search("Did you mean.*", str(unknown("label", text, choices)))
        return (
            f"'{text}' is no estimator, measure, parameter or setting of the study. "
            f"{close[0] + ' Otherwise say' if close else 'Say'} what it is in 'published.names', "
            f'as in "{text}": {locator.estimators[0]}, or give null there to leave its cells out.'
        )

    def _is_one_cell(self, words: Sequence[str]) -> bool:
        text = " ".join(words)
        if self.is_renamed(text) and all(map(_squashed, words)):
            return True
        if entries(text) is not None:  # a space never groups digits here, and a dash stands alone
            return len(words) == 1 or words[1:] == ["%"] or words[:-1] in (["\u2212"], ["\u00b1"])
        keys = [set(meaning) - {SCALE, BRACKETS} for meaning in self.meanings(text)]
        whole = _squashed(text) in self.known or "=" in text or len(words) == 1
        plain_ends = all(entries(word) is None for word in (words[0], words[-1]))
        ends = ("=" in words[-2:-1] or plain_ends or all(map(_squashed, words))) and whole
        decorated = plain_ends or bool(SCALED.search(text)) or words[0].endswith("%")
        return any(len(key) == 1 for key in keys) and (ends or (decorated and not whole))

    def _is_prose(self, cells: Sequence[str], numbers: int) -> bool:
        strange = [c for c in cells if entries(c) is None and not (self.meanings(c) or self.key(c))]
        words = sum(len(cell.split()) for cell in strange)
        return words > max(len(cells) - len(strange), 2) and numbers < 2

    def _given(self, text: str, value: Any) -> list[Labels]:
        if value is None:
            return [{OUT: text}]
        if isinstance(value, Mapping):
            keys = {key: self.key(str(key)) for key in value}
            if strange := [key for key, name in keys.items() if name is None]:
                error = unknown("key", strange[0], [*OWN, *self.locator.short])
                raise StudyError(f"In 'published.names', for '{text}': {error}")
            return [{str(keys[key]): label(one) for key, one in value.items()}]
        if not (found := self.meanings(label(value))):
            problem = self.refusal(label(value)).partition(" Otherwise")[0].partition(" Say")[0]
            raise StudyError(f"In 'published.names', for '{text}': {problem}")
        return found

    def _read(self, text: str) -> list[Labels]:
        text, extra = with_powers(text), {}
        level = 100 * self.locator.level
        text = re.sub(rf"(?<![\d.])({level:.6g}|{100 - level:.6g})\s*%", " ", text)
        if scaled := SCALED.search(text):
            factor = (scaled[1] or scaled[2]).replace(",", "")
            extra[SCALE] = f"1e{factor[-1]}" if "^" in factor else factor
        elif re.search(r"(?i)%|per ?cent", text):
            extra[SCALE] = "%"
        text = re.sub(r"(?i)per ?cent(age)?s?", " ", SCALED.sub(" ", text))
        # A measure in brackets after another one is that of the numbers in brackets.
        inner = [self._measure(part) for part in re.findall(r"[(\[]([^()\[\]]*)[)\]]", text)]
        outer = re.sub(r"[(\[][^()\[\]]*[)\]]", " ", text)
        if inner and all(inner) and any("measure" in one for one in self._parses(_tokens(outer))):
            text, extra[BRACKETS] = outer, " ".join(inner)
        found = self._parses(_tokens(text)) or self._parses(_tokens(re.sub(_NUMBERED, "", text)))
        return [meaning | extra for meaning in found]

    def _measure(self, text: str) -> str:
        if _squashed(text) in map(_squashed, _ERRORS):
            return "skip"
        return next(
            (m["measure"] for m in self.known.get(_squashed(text), ()) if "measure" in m), ""
        )

    def _parses(self, tokens: Sequence[str]) -> list[Labels]:
        """The readings of the tokens as known pieces, with the longest first that leads on."""
        if not tokens or len(tokens) > 24:
            return [] if tokens else [{}]
        pieces = [*self._assignments(tokens), *([(1, {})] if tokens[0] in _FILLERS else [])]
        pieces[:0] = [
            (size, meaning)
            for size in range(len(tokens), 0, -1)
            for meaning in self.known.get("".join(tokens[:size]), ())
        ]
        for longest in sorted({size for size, _ in pieces}, reverse=True):
            rests = self._parses(tokens[longest:])
            found = [
                first | rest
                for size, first in pieces
                for rest in rests
                if size == longest and not first.keys() & rest.keys()
                if NAME not in first | rest or not (first and rest)
            ]
            if found:
                return found
        return []

    def _assignments(self, tokens: Sequence[str]) -> Iterator[tuple[int, Labels]]:
        """A setting's name and its value, which the study need not have."""
        for size in range(1, min(len(tokens), 5)):
            for meaning in self.known.get("".join(tokens[:size]), ()):
                start = size + (tokens[size] == "=")
                if (name := meaning.get(NAME)) is None or start == len(tokens):
                    continue
                for end in range(len(tokens), start, -1):
                    values = self.known.get("".join(tokens[start:end]), ())
                    yield from ((end, value) for value in values if set(value) == {name})
                if start > size or plain(tokens[start], ".") is not None:
                    yield start + 1, {name: tokens[start]}


def _vocabulary(locator: Locator) -> Iterator[tuple[str, Labels]]:
    for measure in locator.measures:
        yield measure, {"measure": measure}
    yield from ((name, {"estimator": name}) for name in locator.estimators)
    yield from ((name, {"parameter": name}) for name in locator.parameters)
    for name, values in locator.values.items():
        yield from ((value, {name: value}) for value in values if plain(value, ".") is None)
    for name in (*OWN, *locator.short, *locator.explained):
        yield name, {NAME: name}
    yield from ((word, {NAME: name}) for word, name in _COLUMNS.items())
    yield from ((word, {OUT: word}) for word in _ERRORS)
    yield from (("sample size", {NAME: name}) for name in locator.short if name in ("n", "N"))
    for measure, spellings in _MEASURES.items():
        if measure in locator.measures:
            yield from ((word, {"measure": measure}) for word in spellings.split(", "))
    for name, shown in locator.study.settings.get("table", {}).get("labels", {}).items():
        if name in locator.estimators:
            yield shown, {"estimator": name}


def _holds_on(cells: Sequence[str], text: str) -> bool:
    """Whether a number in brackets belongs to the number before it."""
    before, own = entries(cells[-1]), entries(text)
    return bool(before and own and not before[0].bracket)


def _tokens(text: str) -> list[str]:
    text = unicodedata.normalize("NFKD", text.translate(SIGNS)).casefold()
    text = re.sub("[\u0300-\u036f]", "", text)
    text = re.sub("[\u03b1-\u03c9]", lambda found: _greek(found[0]), text)
    text = re.sub(r"\w\(.*?\)", lambda found: found[0].replace(",", " "), text)  # N(0,4)
    return [_number(token) for token in _TOKEN.findall(text)]


def _greek(letter: str) -> str:
    return unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda") + " "


def _number(token: str) -> str:
    number = plain(token, mark_shown_by(token) or ".") if token[-1].isdigit() else None
    return token if number is None else shortest(float(number))


@lru_cache(4096)
def _squashed(text: str) -> str:
    """One spelling for Std. dev. and std_dev."""
    return "".join(_tokens(text))

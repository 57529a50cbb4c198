"""A printed number's measure, and its value and last decimal place without the table's scale."""

from collections.abc import Sequence
from decimal import Decimal

from ...errors import StudyError, unknown
from ...files.numbers import mark_shown_by, plain
from ...files.sheet import Sheet
from ...store.vocabulary import RATES
from .layout import Printed
from .words import BRACKETS, SCALE, Labels, Words

_POSITIVE = ("sd", "mse", "rmse", "mean_se", "rms_se", "interval_width")


class Values:
    def __init__(self, sheet: Sheet, words: Words, numbers: Sequence[Printed]) -> None:
        self.sheet, self.words, self.spec = sheet, words, words.locator.study.settings["published"]
        self.brackets = list(dict.fromkeys(one.entry.bracket for one in numbers if one.bracketed))
        scale = self.spec.get("scale", {})
        self.scale = scale if isinstance(scale, dict) else {"": scale}
        for name in filter(None, self.scale):
            if name not in words.locator.measures:
                error = unknown("measure", name, words.locator.measures)
                raise StudyError(f"In 'published.scale': {error}")

    def labelled(self, numbers: Sequence[Printed]) -> list[Printed]:
        """The numbers to compare, each with its measure, and all with the same keys."""
        kept = []
        for one in numbers:
            if one.entry.bound:
                self.sheet.note(f"a bound such as <0.001 is not compared (row {one.row}).")
                continue
            default = {key: self.spec[key] for key in ("measure", "parameter") if key in self.spec}
            one.labels = one.labels | {k: v for k, v in default.items() if not one.labels.get(k)}
            if self.brackets:
                one.keys = one.keys | {"measure": one.labels.get("measure", "")}
            if one.bracketed:
                if (measure := self._in_brackets(one)) == "skip":
                    continue
                scale = {SCALE: ""} if one.labels.get(SCALE) == "%" and measure not in RATES else {}
                one.labels, one.keys = (
                    one.labels | scale | {"measure": measure},
                    one.keys | {"measure": measure},
                )
            kept.append(one)
        blank_keys = dict.fromkeys((key for one in kept for key in one.keys), "")
        blank = dict.fromkeys((key for one in kept for key in one.labels), "") | {"measure": ""}
        for one in kept:
            one.keys, one.labels = blank_keys | one.keys, blank | one.labels
        self._refuse_repeats([one for one in kept if not one.plain])
        return kept

    def measure(self, one: Printed, labels: Labels) -> str:
        text, known = labels["measure"], self.words.locator.measures
        if not text:
            problem = "nothing says which measure this is. Give it in 'published.measure'."
            raise self.error(one, problem)
        found = [m["measure"] for m in self.words.labels(text) if "measure" in m]
        if text not in known and not found:
            raise self.error(one, self.words.refusal(text))
        return text if text in known else found[0]

    def value(self, one: Printed, measure: str) -> tuple[float, float]:
        """The number, and the unit of its last decimal place."""
        number, scale = self._number(one), one.labels.get(SCALE)
        factor = self.scale.get(measure, self.scale.get("", 1))
        if one.entry.percent or scale == "%":
            if measure not in RATES and not measure.startswith("relative") and factor != 100:
                raise self.error(
                    one,
                    f"a {measure} in percent may be relative to the truth. If so, name that "
                    f"measure in 'published.names'; if not, say scale: {{{measure}: 100}}.",
                )
            factor = 100
        elif scale:
            factor = scale
        if one.entry.bracket and not one.bracketed and measure.endswith(("bias", "mean")):
            raise self.error(one, f"a {measure} in brackets may be negative. Write it plainly.")
        divisor = Decimal(str(factor))
        value = float(number / divisor)
        if measure in RATES and not 0 <= value <= 1:
            raise self.error(
                one,
                f"a {measure} is {value:g}. Give rates as shares, such as 0.95, or for "
                f"percentages say scale: {{{measure}: 100}} under 'published'.",
            )
        if measure in _POSITIVE and value < 0 and not one.plain:
            raise self.error(one, f"a {measure} cannot be {value:g}. Is the heading in its place?")
        return value, float(Decimal(1).scaleb(int(number.as_tuple().exponent)) / divisor)

    def error(self, one: Printed, problem: str) -> StudyError:
        column = f", column '{one.column}'" if one.column else ""
        return StudyError(f"In '{self.sheet.path}', row {one.row}{column}: {problem}")

    def _number(self, one: Printed) -> Decimal:
        digits = one.entry.digits
        mark = mark_shown_by(digits) or self.sheet.reading.decimal
        if mark is None and ("," in digits or ("." in digits and self.sheet.separator == ";")):
            raise self.error(
                one,
                f"'{digits}' may have a decimal mark or a thousands separator. "
                "Say which mark the file uses, in 'published.decimal'.",
            )
        return Decimal(str(plain(digits, mark or ".")))

    def _in_brackets(self, one: Printed) -> str:
        measures = one.labels.get(BRACKETS, "").split() or self.spec.get("brackets", [])
        position = self.brackets.index(one.entry.bracket) if measures != ["skip"] else 0
        if one.labels.get(BRACKETS) and len(measures) == 1 and "brackets" not in self.spec:
            position = 0
        if position >= len(measures):
            raise self.error(
                one,
                f"say in 'published.brackets' what the numbers in {one.entry.bracket}brackets"
                f"{')]}'['([{'.index(one.entry.bracket)]} are: a measure such as sd or mean_se, or "
                "skip for Monte Carlo errors. For several kinds of bracket, give a list.",
            )
        return str(measures[position])

    def _refuse_repeats(self, numbers: Sequence[Printed]) -> None:
        """Two numbers with the same labels show that a heading was lost or misplaced."""
        seen: dict[str, Printed] = {}
        for one in numbers:
            first = seen.setdefault(str([one.keys, one.labels, one.above]), one)
            if first is not one:
                raise self.error(
                    one,
                    f"no label tells this number from that in row {first.row}"
                    + (f", column '{first.column}'" if first.column else "")
                    + ". If a heading or a title does, say what it means in 'published.names'.",
                )

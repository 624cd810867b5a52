"""Parse columns of numbers written with decimal points or commas, without guessing between them."""

from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sim.errors import InputError
from sim.inputs.columns import Batch, Column, quoted

_EXPONENT = r"([eE][+-]?\d+)?"
# What is a number under each decimal mark. Commas may also group by two, as in India's 12,34,567.
_FORMS = {
    ".": rf"^[+-]?((\d+\.?\d*|\.\d+){_EXPONENT}|[1-9]\d{{0,2}}(,\d\d)*(,\d{{3}})+(\.\d*)?)$",
    ",": rf"^[+-]?((\d+,?\d*|,\d+){_EXPONENT}|[1-9]\d{{0,2}}(\.\d{{3}})+(,\d*)?)$",
}
_OTHER = {".": ",", ",": "."}
_SPACER = "[ \u00a0\u2009\u202f'’]"
_SPACED = rf"^[+-]?\d{{1,3}}({_SPACER}\d{{3}})+([.,]\d*)?$"


class NumberParser:
    """Reads one file's numbers. ``1.234`` is settled by the file's other numbers, or refused.

    ``reread`` goes through the file's text afresh, for when those numbers lie in later batches.
    """

    def __init__(self, reread: Callable[[], Iterator[Batch[pa.Array]]], *, comma_separated: bool) -> None:
        self._reread = reread
        self._comma_separated = comma_separated
        self._proven: defaultdict[str, set[str]] = defaultdict(set)
        self._relied_on: dict[str, tuple[str, InputError]] = {}

    def parse(self, batch: Batch[pa.Array], column: Column) -> np.ndarray:
        """A column of text as float64, with NaN for whatever is not a number."""
        text = batch[column.name]
        if pc.all(pc.ascii_is_decimal(text)).as_py():
            return text.cast(pa.float64()).to_numpy()
        text = _without_spacers(text)
        fits, ambiguous = self._classify(text, column.name)
        if ambiguous.any() and column.name not in self._relied_on:
            self._settle(batch, column, text.filter(ambiguous), int(ambiguous.argmax()))
        mark = "."
        if column.name in self._relied_on:
            mark, doubt = self._relied_on[column.name]
            if _OTHER[mark] in self._proven[column.name]:
                raise doubt
        values = np.full(len(text), np.nan)
        for decimal, rows in ((mark, fits[mark]), (_OTHER[mark], fits[_OTHER[mark]] & ~fits[mark])):
            plain = pc.replace_substring(text.filter(rows), _OTHER[decimal], "")
            values[rows] = pc.replace_substring(plain, ",", ".").cast(pa.float64()).to_numpy()
        if column.name in self._relied_on and not self._proven[column.name]:
            # Only the column's own numbers can show that a mark groups thousands.
            grouped = ambiguous & _matches(text, f"[{_OTHER[mark]}]")
            if grouped.any():
                raise _ambiguity(batch, column, int(grouped.argmax()))
        return values

    def _classify(self, text: pa.Array, name: str) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """Which values fit each decimal mark, and which fit both with different results."""
        fits = {mark: _matches(text, form) for mark, form in _FORMS.items()}
        self._proven[name] |= {mark for mark in fits if (fits[mark] & ~fits[_OTHER[mark]]).any()}
        both = fits["."] & fits[","]
        both[both] = _matches(text.filter(both), "[.,]")
        return fits, both

    def _settle(self, batch: Batch[pa.Array], column: Column, ambiguous: pa.Array, row: int) -> None:
        doubt = _ambiguity(batch, column, row)
        proven = self._proven[column.name]
        # Where commas separate the values, a point in a measurement is a decimal point.
        if not proven and self._comma_separated and not column.counts and not _matches(ambiguous, ",").any():
            self._relied_on[column.name] = ".", doubt
            return
        if not proven:
            self._look_ahead(column.name)
        marks = proven or set().union(*self._proven.values())
        if len(marks) != 1:
            raise doubt
        self._relied_on[column.name] = next(iter(marks)), doubt

    def _look_ahead(self, name: str) -> None:
        for batch in self._reread():
            for other, text in batch.columns.items():
                if pa.types.is_string(text.type):
                    self._classify(_without_spacers(text), other)
            if self._proven[name]:
                return


def _ambiguity(batch: Batch[pa.Array], column: Column, row: int) -> InputError:
    value = batch[column.name][row].as_py()
    whole, fraction = value.replace(",", "").replace(".", ""), value.replace(",", ".")
    return batch.error(
        row,
        f"{column.name} {quoted(value)} is ambiguous: its mark may separate thousands or decimals, and the "
        f"file's other numbers do not settle which. Write {whole} or {fraction}0, with no thousands "
        "separators and one decimal mark throughout.",
    )


def _without_spacers(text: pa.Array) -> pa.Array:
    text = pc.replace_substring(text, "−", "-")
    spaced = _matches(text, _SPACED)
    return pc.if_else(spaced, pc.replace_substring_regex(text, _SPACER, ""), text) if spaced.any() else text


def _matches(text: pa.Array, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(text, pattern).to_numpy(zero_copy_only=False)

"""Cut the three layouts of an OMM file into records: the fields that SGP4 needs, and where they stand."""

import json
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn
from xml.parsers import expat

from orbits import omm
from orbits.elements import ElementError
from sim.errors import InputError
from sim.inputs.tables import Column, read_table

MAX_XML_DEPTH = 32
MAX_JSON_VALUES = 20_000_000

Record = tuple[str, omm.Fields]

_COLUMNS = (
    *(Column(key, "text") for key in omm.REQUIRED_TEXT),
    *(Column(key, "text", required=False) for key in omm.OPTIONAL_TEXT),
    *(Column(key, "number") for key in omm.ORBIT_FIELDS),
    Column("BSTAR", "number", required=False),
)
_KEYWORDS = {key.replace("_", ""): key for key in omm.FIELDS}
_XML_BLOCK_CHARACTERS = 1 << 22
_SPACE = re.compile(r"\s*")
_AGAIN = "It may be cut short or edited; download it again."


def csv_records(path: Path, max_bytes: int) -> Iterator[Record]:
    advice = "An OMM table has the columns of CelesTrak's CSV format."
    for batch in read_table(path, _COLUMNS, max_bytes=max_bytes, advice=advice):
        columns = [values.tolist() for values in batch.columns.values()]
        for line, *row in zip(batch.lines.tolist(), *columns, strict=True):
            pairs = zip(batch.columns, row, strict=True)
            yield f"line {line}", {key: v for key, v in pairs if isinstance(v, str) or not math.isnan(v)}


def json_records(path: Path, text: str) -> Iterator[Record]:
    """From a list of objects, one object, or several of either end to end."""
    if sum(map(text.count, ",[{")) > MAX_JSON_VALUES:
        raise InputError(f"{path} is over the limit of {MAX_JSON_VALUES:,} JSON values. Keep fewer objects.")
    for number, item in enumerate(_json_items(path, text), start=1):
        fields: dict[str, str] = {}
        try:
            if not isinstance(item, tuple):
                raise ElementError('expected an object such as {"NORAD_CAT_ID": 25544, ...}. Get OMM data.')
            for name, value in item:
                if (key := _keyword(name)) and value is not None:
                    _add(fields, key, value)
        except ElementError as error:
            raise InputError(f"{path}, record {number}: {error}") from None
        yield f"record {number}", fields


def _json_items(path: Path, text: str) -> Iterator[Any]:
    # Numbers stay text, as in the other layouts, and objects stay pairs, so that a repeated key shows.
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=tuple)
    end = 0
    while (space := _SPACE.match(text, end)) and space.end() < len(text):
        try:
            document, end = decoder.raw_decode(text, space.end())
        except json.JSONDecodeError as error:
            fault = f"the file is not valid JSON ({error.msg}: column {error.colno}). {_AGAIN}"
            raise ElementError(fault, error.lineno) from None
        except RecursionError:
            raise InputError(f"{path} is nested too deeply. OMM in JSON is a flat list of objects.") from None
        yield from document if isinstance(document, list) else [document]


def xml_records(text: str, first_line: int) -> Iterator[Record]:
    """A record for each `omm` element. No tree is built, and no entity can be declared."""
    reader = _XmlReader(first_line)
    for start in range(0, len(text), _XML_BLOCK_CHARACTERS):
        end = start + _XML_BLOCK_CHARACTERS
        yield from reader.feed(text[start:end], last=end >= len(text))


class _XmlReader:
    def __init__(self, first_line: int) -> None:
        self._lines_above = first_line - 1
        self._depth = 0
        self._text: list[str] = []
        self._open: tuple[str, dict[str, str]] | None = None
        self._finished: list[Record] = []
        self._parser = expat.ParserCreate()
        self._parser.buffer_text = True
        self._parser.StartDoctypeDeclHandler = self._refuse_doctype
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._text.append

    def feed(self, text: str, *, last: bool) -> list[Record]:
        try:
            self._parser.Parse(text, last)
        except expat.ExpatError as error:
            fault = f"the file is not valid XML ({expat.ErrorString(error.code)}). {_AGAIN}"
            raise ElementError(fault, self._lines_above + error.lineno) from None
        finished, self._finished = self._finished, []
        return finished

    @property
    def _line(self) -> int:
        return self._lines_above + self._parser.CurrentLineNumber

    def _refuse_doctype(self, *_: object) -> NoReturn:
        raise ElementError("OMM has no DOCTYPE, and entities are not expanded. Remove it.", self._line)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        self._text.clear()
        if self._depth > MAX_XML_DEPTH:
            fault = f"elements are nested over {MAX_XML_DEPTH} deep. Check that the file is OMM."
            raise ElementError(fault, self._line)
        if _local(tag).lower() == "omm":
            if self._open:
                raise ElementError("an omm element begins inside another. Close the first.", self._line)
            self._open = f"line {self._line}", {}

    def _end(self, tag: str) -> None:
        self._depth -= 1
        if self._open and (key := _keyword(_local(tag))):
            _add(self._open[1], key, "".join(self._text), self._line)
        elif self._open and _local(tag).lower() == "omm":
            self._finished.append(self._open)
            self._open = None


def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


def _keyword(name: str) -> str | None:
    return _KEYWORDS.get(name.upper().replace("_", "").replace(" ", ""))


def _add(fields: dict[str, str], key: str, value: object, line: int | None = None) -> None:
    if not isinstance(value, str):
        raise ElementError(f"{key} is neither a number nor text. Give it one plain value.", line)
    if key in fields:
        raise ElementError(f"{key} is given twice in one record. Keep one.", line)
    fields[key] = value.strip()

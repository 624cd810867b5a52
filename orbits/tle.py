"""Two-line element sets, read column by column: sgp4's own fast reader accepts shifted and damaged lines."""

import calendar
import io
import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from sgp4.alpha5 import from_alpha5
from sgp4.io import compute_checksum

from orbits.elements import SGP4_EPHEMERIS_TYPES, ElementError, ElementSet, display_name

LINE_START = re.compile(r"[12]\s+[A-Za-z]?[0-9]+[A-Za-z]?\s.{20}")
"""Tells a line of elements, even a damaged one, from a name."""

_NUMBER = r"(?P<id>[A-HJ-NP-Z][0-9]{4}|[0-9]{5,9}| [0-9]{4}|  [0-9]{3}|   [0-9]{2}|    [0-9])"
_ANGLE = r"(?:[0-9]{3}| [0-9]{2}|  [0-9 ])\.[0-9]{4}"
_DAY = r"(?:[0-9]{3}| [0-9]{2}|  [0-9])\.[0-9]{8}"
_POWER = r"[ +-][ 0-9]{5}[ +-][ 0-9]"
_LAYOUTS = {
    "1": re.compile(
        rf"1 {_NUMBER}[A-Z ] .{{8}} (?P<year>[0-9]{{2}})(?P<day>{_DAY}) "
        rf"[ +0-]\.[0-9]{{8}} {_POWER} (?P<bstar>{_POWER}) (?P<type>[ 0-9]) [ 0-9]{{4}}(?P<checksum>[0-9]?)"
    ),
    "2": re.compile(
        rf"2 {_NUMBER} (?P<inclination>{_ANGLE}) (?P<node>{_ANGLE}) (?P<eccentricity>[ 0-9]{{7}}) "
        rf"(?P<perigee>{_ANGLE}) (?P<anomaly>{_ANGLE}) (?P<motion>[ 0-9][0-9]\.[0-9]{{8}})"
        r"[ 0-9]{5}(?P<checksum>[0-9]?)"
    ),
}
_AGAIN = "Download the file again, and save it as plain text without editing it."


def parse_tle(text: str) -> Iterator[ElementSet]:
    """Sets of two lines, each with or without a name above it."""
    lines = _filled_lines(text)
    for number, line in lines:
        name = ""
        if not LINE_START.match(line):
            name, (number, line) = line.removeprefix("0 ").strip(), next(lines, (number, ""))
        first = _fields("1", line, number)
        second_number, line = next(lines, (number, ""))
        second = _fields("2", line, second_number)
        if bool(first["checksum"]) != bool(second["checksum"]):
            raise ElementError(
                f"the line is one character shorter than the other of its set. {_AGAIN}",
                second_number if first["checksum"] else number,
            )
        try:
            yield _element_set(name, first, second, number)
        except ElementError as error:
            raise ElementError(str(error), error.line or second_number) from None


def _filled_lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(io.StringIO(text), start=1):
        # Text copied from a web page keeps its columns with no-break spaces.
        line = line.replace("\xa0", " ").strip()
        if line and not line.startswith("#"):
            yield number, line


def _fields(kind: str, line: str, number: int) -> re.Match[str]:
    if not line:
        raise ElementError(f"the file ends here, before line {kind} of an element set. {_AGAIN}", number)
    if not line.startswith(kind) or not line[1:2].isspace():
        raise ElementError(f"expected line {kind} of an element set, not {line[:30]!r}. {_AGAIN}", number)
    fields = _LAYOUTS[kind].fullmatch(line)
    if not fields:
        fault = (
            "has a field out of its columns, or a stray character"
            if len(line) in (68, 69)
            else f"has {len(line)} characters, not 69"
        )
        raise ElementError(f"the line {fault}; spaces may have been collapsed or lost. {_AGAIN}", number)
    if fields["checksum"]:
        # compute_checksum stops at column 68, and a long catalog number pushes digits past it.
        body = line[:-1]
        expected = (compute_checksum(body[:68]) + compute_checksum(body[68:])) % 10
        if int(fields["checksum"]) != expected:
            raise ElementError(
                f"the checksum is {fields['checksum']}, but the line adds up to {expected}. "
                "Download the file again or, if you edited the line on purpose, correct its last digit.",
                number,
            )
    return fields


def _element_set(name: str, first: re.Match[str], second: re.Match[str], first_line: int) -> ElementSet:
    number, other = from_alpha5(first["id"]), from_alpha5(second["id"])
    if number != other:
        raise ElementError(f"this line is for object {other}, but the one above is for {number}. {_AGAIN}")
    if first["type"].strip() not in SGP4_EPHEMERIS_TYPES:
        raise ElementError(f"ephemeris type {first['type']} is not SGP4. Get elements of type 0.", first_line)
    year, day = 1957 + (int(first["year"]) - 57) % 100, float(first["day"])
    if day >= 367 + calendar.isleap(year):  # some sources let a year run one day over
        raise ElementError(f"the year {year} has no day {day:.0f}. {_AGAIN}", first_line)
    bstar = first["bstar"].replace(" ", "0")
    return ElementSet(
        id=number,
        name=display_name(name, number),
        epoch=datetime(year, 1, 1, tzinfo=UTC) + timedelta(days=day - 1),
        motion_rev_day=float(second["motion"]),
        eccentricity=float("." + second["eccentricity"].replace(" ", "0")),
        inclination_deg=float(second["inclination"]),
        node_deg=float(second["node"]),
        perigee_deg=float(second["perigee"]),
        anomaly_deg=float(second["anomaly"]),
        bstar=float(f"{bstar[0]}.{bstar[1:6]}e{bstar[6:]}"),
    )

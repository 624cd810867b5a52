"""The people in each cell of a run, from a user's file or the GeoNames estimate."""

import hashlib
import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from sim.errors import InputError
from sim.folders import cache_dir
from sim.inputs.tables import Column, read_table
from traffic.population import CellPeople, resolutions, sum_by_parent, sum_into

MAX_FILE_BYTES = 32 << 30  # unpacked
GEONAMES_CREDIT = "Population estimated from GeoNames towns (geonames.org), CC BY 4.0"
KONTUR_CREDIT = "Population: Kontur Population, © Kontur (kontur.io), CC BY 4.0"

_COLUMNS = (
    Column("h3", "h3", aliases=("h3_index", "h3_id", "h3_cell", "hex", "hex_id", "cell", "cell_id")),
    Column(
        "population",
        "number",
        aliases=("pop", "people", "inhabitants", "total_population", "population_total"),
        minimum=0,
        maximum=1e11,
        counts=True,
    ),
)
_KONTUR_FILES = (
    "kontur_population_20231101_r6.gpkg.gz for the world at resolution 6, or a country's file, "
    "such as kontur_population_CN_20231101.gpkg.gz, at resolution 8"
)

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Population:
    """The people in a run's cells, and where the figures came from."""

    people: np.ndarray
    """float64, one value per cell."""
    source: str
    """``"geonames"`` for the estimate, otherwise the file's name."""
    setting: Literal["geonames"] | Path
    """The value of ``traffic.population`` that repeats this choice."""
    credit: str
    """One line to print on maps."""
    sha256: str | None
    """Of the file as stored; None for the estimate."""


def load_population(
    source: str | Path, cells: np.ndarray, resolution: int, *, need_people: bool = True
) -> Population:
    """The people in ``cells``, sorted H3 ids at ``resolution``. ``source`` is auto, geonames or a file.

    Cells without any people are an error, unless ``need_people`` is off because demand ignores them.
    """
    cells = np.asarray(cells, dtype=np.uint64)
    need_people = need_people and len(cells) > 0
    if source in ("auto", "geonames"):
        return _estimate(cells, resolution, need_people)
    return _from_file(Path(source), cells, resolution, need_people)


def sum_population_file(path: Path, resolution: int) -> CellPeople:
    """A whole file summed to ``resolution``: its sorted cells, and the people in each."""
    return sum_by_parent(_read_batches(path, resolution), resolution)


def _estimate(cells: np.ndarray, resolution: int, need_people: bool) -> Population:
    from traffic.geonames import REACH_KM, estimate_people
    from traffic.towns import MIN_PEOPLE, load_towns

    people = estimate_people(load_towns(cache_dir()), cells, resolution) if len(cells) else np.zeros(0)
    if need_people and not people.any():
        raise InputError(
            f"The GeoNames estimate has no people in the area: no town of {MIN_PEOPLE} or more lies within "
            f"{REACH_KM:.0f} km of it. Check the observer's position. For thinly settled land, set "
            f"traffic.population to a Kontur Population file ({_KONTUR_FILES}). "
            "For open sea, set traffic.weighting to uniform."
        )
    return Population(people, "geonames", "geonames", GEONAMES_CREDIT, None)


def _from_file(path: Path, cells: np.ndarray, resolution: int, need_people: bool) -> Population:
    people = sum_into(_read_batches(path, resolution), cells, resolution)
    if need_people and not people.any():
        raise InputError(
            f"{path} has no people in the area's {len(cells):,} cells. Check the observer's position, or get "
            f"the Kontur Population file that covers it ({_KONTUR_FILES}), or set traffic.population to "
            "geonames for an estimate."
        )
    with path.open("rb") as file:
        sha256 = hashlib.file_digest(file, "sha256").hexdigest()
    # Nothing inside Kontur's files names their maker, so the published file name is the only sign.
    is_kontur = re.match(r"kontur[\W_]", path.name, re.IGNORECASE)
    credit = KONTUR_CREDIT if is_kontur else f"Population: {path.name}"
    return Population(people, path.name, path, credit, sha256)


def _read_batches(path: Path, resolution: int) -> Iterator[CellPeople]:
    advice = (
        "A population file needs a row per H3 cell. Kontur's boundaries files have none: "
        f"get a Kontur Population file ({_KONTUR_FILES})."
    )
    rows, warned = 0, False
    for batch in read_table(path, _COLUMNS, max_bytes=MAX_FILE_BYTES, layer="population", advice=advice):
        cells = batch["h3"]
        found = resolutions(cells)
        if found.min() < resolution:
            row = int(np.argmax(found < resolution))
            lower = f", or set coverage.h3_resolution to {found.min()}" if found.min() >= 3 else ""
            raise batch.error(
                row,
                f"cell {cells[row]:x} is at H3 resolution {found[row]}, coarser than the run's resolution "
                f"{resolution}, and its people cannot be divided. Get a file with every cell at resolution "
                f"{resolution} or finer (Kontur publishes {_KONTUR_FILES}){lower}.",
            )
        # Joined country files rightly repeat border cells; a table with a row per year does not.
        ordered = np.sort(cells)
        if not warned and len(repeated := ordered[1:][ordered[1:] == ordered[:-1]]):
            _log.warning("%s lists cell %x more than once; such rows are added up.", path, int(repeated[0]))
            warned = True
        rows += len(cells)
        yield cells, batch["population"]
    if not rows:
        raise InputError(f"{path} has a header but no rows. Export or download it again.")

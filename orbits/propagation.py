"""Bulk SGP4 propagation into the Earth-fixed frame."""

from collections.abc import Sequence
from datetime import UTC, datetime
from functools import cache

import numpy as np
from sgp4.api import Satrec, SatrecArray, jday
from skyfield.api import load
from skyfield.sgp4lib import theta_GMST1982
from skyfield.timelib import Timescale

_DAY_S = 86400.0


@cache
def timescale() -> Timescale:
    """Skyfield's bundled tables, so that nothing is downloaded."""
    return load.timescale(builtin=True)


def positions_ecef_km(records: Sequence[Satrec], start: datetime, offsets_s: np.ndarray) -> np.ndarray:
    """Positions with shape (satellites, times, 3); NaN where SGP4 reports an error."""
    start = start.astimezone(UTC)
    year, month, day, hour, minute = start.timetuple()[:5]
    second = start.second + start.microsecond / 1e6
    whole, fraction = jday(year, month, day, hour, minute, second)
    errors, teme_km, _ = SatrecArray(list(records)).sgp4(
        np.full(len(offsets_s), whole), fraction + offsets_s / _DAY_S
    )
    teme_km[errors != 0] = np.nan

    times = timescale().utc(year, month, day, hour, minute, second + offsets_s)
    sidereal_rad, _ = theta_GMST1982(times.whole, times.ut1_fraction)
    cos, sin = np.cos(sidereal_rad), np.sin(sidereal_rad)
    x, y, z = np.moveaxis(teme_km, -1, 0)
    return np.stack([cos * x + sin * y, cos * y - sin * x, z], axis=-1)

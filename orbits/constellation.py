"""A set of satellites, wherever their elements came from."""

from dataclasses import dataclass

import numpy as np
from sgp4.api import Satrec

EARTH_RADIUS_KM = 6378.135  # WGS72, as SGP4 assumes
EARTH_MU_KM3_S2 = 398600.8


@dataclass(frozen=True)
class Constellation:
    ids: np.ndarray
    """Catalog numbers or Walker indices. They are kept here because sgp4 refuses large ones."""
    names: tuple[str, ...]
    records: tuple[Satrec, ...]

    def __len__(self) -> int:
        return len(self.records)

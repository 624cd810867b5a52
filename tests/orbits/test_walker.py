from datetime import UTC, datetime

import numpy as np
import pytest

from orbits.ground import Sites
from orbits.propagation import positions_ecef_km
from orbits.visibility import watch_sky
from orbits.walker import WalkerShell, walker_constellation

EPOCH = datetime(2026, 1, 1, tzinfo=UTC)
START = datetime(2026, 1, 1, 12, 38, 20, tzinfo=UTC)
STARLINK = walker_constellation([WalkerShell(72, 22, 550, 53, 39, EPOCH)])
BEIJING = Sites.at(39.91, 116.40)


@pytest.fixture(scope="module")
def day():
    return watch_sky(STARLINK, BEIJING, 33, EPOCH, np.arange(0, 86400, 20.0))


def test_the_seven_elevations_at_the_bundled_start():
    sky = watch_sky(STARLINK, BEIJING, 33, START, np.zeros(1))
    expected_deg = [70.98, 63.81, 46.01, 39.50, 39.36, 34.86, 34.60]
    assert sorted(sky.elevation_deg, reverse=True) == pytest.approx(expected_deg, abs=0.006)


@pytest.mark.parametrize(
    ("threshold_deg", "mean_visible", "longest_pass_s"),
    [(50, 2.27, 140), (42, 3.84, 180), (38, 4.98, 200), (33, 6.93, 220)],
)
def test_a_day_over_beijing(day, threshold_deg, mean_visible, longest_pass_s):
    visible = np.zeros((len(STARLINK), len(day.counts) + 2), np.int8)
    steps = np.repeat(np.arange(len(day.counts)), day.counts)
    visible[day.satellite, steps + 1] = day.elevation_deg >= threshold_deg
    edges = np.diff(visible.ravel())
    assert visible.sum() / len(day.counts) == pytest.approx(mean_visible, abs=0.006)
    assert 20 * (np.flatnonzero(edges < 0) - np.flatnonzero(edges > 0)).max() == longest_pass_s


@pytest.mark.parametrize(("inclination_deg", "off_by_km"), [(53, 0.15), (0, 3.4)])
def test_the_mean_radius_is_near_the_altitude_asked_for(inclination_deg, off_by_km):
    shell = walker_constellation([WalkerShell(1, 1, 550, inclination_deg, 0, EPOCH)])
    radius_km = np.linalg.norm(positions_ecef_km(shell.records, EPOCH, np.arange(0, 86400, 20.0)), axis=-1)
    assert abs(radius_km.mean() - 6928.135) == pytest.approx(off_by_km, rel=0.25)

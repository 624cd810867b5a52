"""The link budget, and from it the interference model of a moment's geometry."""

import math
from functools import lru_cache

import numpy as np

from orbits.ground import MEAN_RADIUS_KM, Sites
from scheduler.interference import Interference, Rates
from scheduler.problem import read_only
from sim.radio.modcods import MODCODS
from sim.radio.patterns import LIGHT_M_S, receive_pattern, transmit_pattern
from sim.scenario.schema import Radio

BOLTZMANN_DBW_K_HZ = -228.6


def slant_range_km(altitude_km: float, elevation_deg: float) -> float:
    """Over a spherical Earth."""
    rise_km = MEAN_RADIUS_KM * math.sin(math.radians(elevation_deg))
    return math.sqrt(rise_km**2 + altitude_km**2 + 2 * altitude_km * MEAN_RADIUS_KM) - rise_km


def eirp_dbw(radio: Radio) -> float:
    if radio.eirp_dbw is not None:
        return radio.eirp_dbw
    return (radio.eirp_density_dbw_mhz or 0) + 10 * math.log10(radio.symbol_rate_msps)


def bandwidth_dbhz(radio: Radio) -> float:
    return 10 * math.log10(radio.symbol_rate_msps * 1e6)


def free_space_loss_db(radio: Radio, range_km: np.ndarray) -> np.ndarray:
    return 20 * np.log10(4 * math.pi * range_km * 1e3 * radio.frequency_ghz * 1e9 / LIGHT_M_S)


def cnr_db(radio: Radio, range_km: np.ndarray) -> np.ndarray:
    """C/N at the center of a beam."""
    gains_db = eirp_dbw(radio) + radio.g_over_t_db_k - BOLTZMANN_DBW_K_HZ
    return gains_db - radio.other_losses_db - bandwidth_dbhz(radio) - free_space_loss_db(radio, range_km)


@lru_cache(maxsize=8)
def rates_of(radio: Radio, beam_mbps: float) -> Rates:
    thresholds_db, bits_per_symbol, _ = zip(*MODCODS, strict=True)
    symbol_rate_hz, cap_bps = radio.symbol_rate_msps * 1e6, beam_mbps * 1e6
    steps_bps = np.minimum(np.array([0, *bits_per_symbol]) * symbol_rate_hz, cap_bps)
    useful = np.count_nonzero(steps_bps < cap_bps)
    return Rates(
        thresholds=read_only(10 ** (np.array(thresholds_db[:useful]) / 10)),
        steps_bps=read_only(steps_bps[: useful + 1]),
        shannon_hz=symbol_rate_hz if radio.rates == "shannon" else 0.0,
        cap_bps=cap_bps,
    )


def interference_at(
    radio: Radio, beam_mbps: float, position_ecef_km: np.ndarray, cells: Sites
) -> Interference:
    line_km = cells.position_ecef_km - position_ecef_km[:, None]
    range_km = np.sqrt(np.einsum("sci,sci->sc", line_km, line_km))
    above_horizon = np.einsum("sci,ci->sc", line_km, cells.up) <= 0
    return Interference.of(
        direction=line_km / range_km[..., None],
        cnr=np.where(above_horizon, 10 ** (cnr_db(radio, np.ones(1)) / 10) / range_km**2, 0),
        transmit=transmit_pattern(radio),
        receive=receive_pattern(radio),
        channels=radio.channels,
        rates=rates_of(radio, beam_mbps),
    )

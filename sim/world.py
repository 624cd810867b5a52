"""All that a scenario fixes before the seed and the scheduler come in. Runs that differ in those share it."""

import logging
from dataclasses import dataclass

import numpy as np

from orbits.propagation import timescale
from sim.constellation import build_constellation
from sim.geometry import Geometry, build_geometry, fixed_area_cells
from sim.population import Population, load_population
from sim.scenario import Scenario
from sim.scenario.timing import Timing
from sim.stopwatch import Stopwatch
from traffic.demand import Demand
from traffic.weights import demand_weights, scale_to_mean_bps

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Exposure:
    """How much sky a run has, in slots."""

    covered_slots: np.ndarray
    service_slots: np.ndarray
    beam_slots: int

    @classmethod
    def of(cls, geometry: Geometry, timing: Timing, beams: int) -> "Exposure":
        spans = [timing.slots] if geometry.frozen else [timing.slots_in(i) for i in range(timing.cycles)]
        covered_slots = np.zeros(len(geometry.cells), np.int64)
        for cycle, slots in enumerate(spans):
            covered_slots += slots * geometry.covered_by_any(cycle)
        service_slots = np.full_like(covered_slots, timing.slots) if geometry.fixed_area else covered_slots
        return cls(covered_slots, service_slots, beams * int(geometry.sky.counts @ spans))


@dataclass(frozen=True)
class World:
    scenario: Scenario
    timing: Timing
    geometry: Geometry
    exposure: Exposure
    population: Population
    demand: Demand


def build_world(scenario: Scenario, watch: Stopwatch) -> World:
    timing = Timing.of(scenario)
    with watch.timing("setup"):
        timescale()
        constellation, area = build_constellation(scenario), fixed_area_cells(scenario)
    with watch.timing("geometry"):
        geometry = build_geometry(scenario, constellation, area)
        exposure = Exposure.of(geometry, timing, scenario.payload.beams)
    if not exposure.beam_slots:
        _log.warning(
            "No satellite is visible in this run. Lower observer.min_elevation_deg or change time.start."
        )
    with watch.timing("setup"):
        population = load_population(
            scenario.traffic.population,
            geometry.cells,
            scenario.coverage.h3_resolution,
            need_people=scenario.traffic.weighting != "uniform",
        )
        _log.info(population.credit)
        demand = _build_demand(scenario, timing, exposure, population)
    return World(scenario, timing, geometry, exposure, population, demand)


def _build_demand(scenario: Scenario, timing: Timing, exposure: Exposure, population: Population) -> Demand:
    traffic = scenario.traffic
    if traffic.total_gbps is not None:
        mean_bps = traffic.total_gbps * 1e9
    else:
        mean_bps = (traffic.load or 0) * exposure.beam_slots / timing.slots * scenario.payload.beam_mbps * 1e6
    weights = demand_weights(population.people, traffic.weighting, traffic.zipf_exponent)
    rate_bps = scale_to_mean_bps(weights, exposure.service_slots / timing.slots, mean_bps)
    return Demand(rate_bps * timing.slot_s / timing.packet_bits)

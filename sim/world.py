"""All that a scenario fixes before the seed and the scheduler come in. Runs that differ in those share it."""

import logging
from dataclasses import dataclass

from orbits.propagation import timescale
from sim.advice import advice_on
from sim.area import fixed_area_cells
from sim.constellation import build_constellation
from sim.data.population_file import sha256_of
from sim.demand import build_demand
from sim.geometry import Exposure, Geometry, build_geometry
from sim.population import Population, load_population
from sim.scenario import Scenario
from sim.scenario.timing import Timing
from sim.stopwatch import Stopwatch
from traffic.demand import Demand

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class World:
    scenario: Scenario
    timing: Timing
    geometry: Geometry
    exposure: Exposure
    population: Population
    demand: Demand
    input_sha256: dict[str, str]


def build_world(scenario: Scenario, watch: Stopwatch) -> World:
    timing, traffic = Timing.of(scenario), scenario.traffic
    with watch.timing("setup"):
        timescale()
        constellation, area = build_constellation(scenario), fixed_area_cells(scenario)
    with watch.timing("geometry"):
        geometry = build_geometry(scenario, constellation, area)
        exposure = Exposure.of(geometry, timing, scenario.payload.beams)
    for text in advice_on(scenario, constellation, geometry, exposure):
        _log.warning("%s", text)
    with watch.timing("setup"):
        population = load_population(
            traffic.population,
            geometry.cells,
            scenario.coverage.h3_resolution,
            need_people=traffic.weighting != "uniform" and traffic.trace is None,
        )
        _log.info(population.credit)
        demand = build_demand(scenario, geometry, exposure, population.people)
        hashes = _hashes(scenario) | ({"population": population.sha256} if population.sha256 else {})
    return World(scenario, timing, geometry, exposure, population, demand, hashes)


def _hashes(scenario: Scenario) -> dict[str, str]:
    paths = {
        "elements": scenario.constellation.elements,
        "area": scenario.area.path if scenario.area else None,
        "trace": scenario.traffic.trace,
    }
    return {name: sha256_of(path) for name, path in paths.items() if path}

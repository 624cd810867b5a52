"""A scenario's satellites."""

from orbits.constellation import Constellation
from orbits.walker import WalkerShell, walker_constellation
from sim.scenario import Scenario


def build_constellation(scenario: Scenario) -> Constellation:
    return walker_constellation(
        [WalkerShell(**shell.model_dump()) for shell in scenario.constellation.walker]
    )

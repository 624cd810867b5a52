"""The order of events that fall in the same slot."""

from enum import IntEnum

import simpy
from simpy.events import EventPriority


class Phase(IntEnum):
    # SimPy keeps 0 and 1 for starting processes and plain timeouts.
    GEOMETRY = 2
    ACTIVATION = 3
    PLANNING = 4
    TRAFFIC = 5


class At(simpy.Event):
    """Like a timeout, but to a phase of a slot. The clock counts whole slots."""

    def __init__(self, env: simpy.Environment, slot: int, phase: Phase) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(phase), slot - env.now)

"""The state of the satellites and cells as a run goes by. It has no clock of its own."""

import numpy as np

from scheduler.problem import IDLE, whole_packets
from sim.engine.plans import Plan
from sim.engine.queues import DARK, Queues, advance
from sim.world import World
from traffic.arrivals import draw_arrivals


class Network:
    """Call `enter_cycle`, `draw` and `play` in that order, for each cycle in turn."""

    def __init__(self, world: World, seed: int) -> None:
        self.world, self._seed = world, seed
        timing, cells = world.timing, len(world.geometry.cells)
        self.queues = Queues.empty(cells, timing.deadline_slots)
        self.in_service = np.zeros(cells, bool)
        self.paper_wait_slots = 0.0
        self._demand = world.demand.by_cycle(timing.slots, timing.slots_per_cycle)

    def warm_up(self) -> None:
        """Compile the queues' kernel, by running it on no cells."""
        advance(
            self.queues,
            np.empty(0, np.int64),
            np.empty((2, 0, 1), np.int64),
            np.empty((0, 1), np.int64),
            0,
            0,
        )

    def enter_cycle(self, cycle: int) -> None:
        """Move the satellites, and abandon the packets of cells that leave the service area."""
        geometry = self.world.geometry
        self.cycle, self.visible, self.covered = cycle, geometry.visible(cycle), geometry.covered(cycle)
        before, self.in_service = self.in_service, geometry.in_service(cycle)
        self.queues.abandon(np.flatnonzero(before & ~self.in_service))
        self.active = np.flatnonzero(self.in_service)
        self.expected = next(self._demand)

    def draw(self) -> None:
        share = self.world.scenario.traffic.realtime_share
        self.arrivals = draw_arrivals(self.expected[self.active], share, self._seed, self.cycle)

    def play(self, plan: Plan, first: int = 0) -> None:
        """Play a plan's slots from slot `first` of the cycle, stopping at the end of the run."""
        timing = self.world.timing
        arrivals = np.ascontiguousarray(self.arrivals[:, :, first : first + len(plan.cells)])
        lit = plan.under(self.visible, self.covered)[: arrivals.shape[2]]
        slots, satellites, beams = np.nonzero(lit != IDLE)
        rows = (np.cumsum(self.in_service) - 1)[lit[slots, satellites, beams]]
        capacity = np.full(arrivals.shape[1:], DARK, np.int64)
        rate_bps = np.array(self.world.scenario.payload.beam_mbps * 1e6)
        capacity[rows, slots] = whole_packets(rate_bps, timing.slot_s, timing.packet_bits)
        first_slot = self.cycle * timing.slots_per_cycle + first
        self.paper_wait_slots += advance(
            self.queues, self.active, arrivals, capacity, first_slot, timing.buffer_packets
        )

from datetime import UTC, datetime
from operator import attrgetter

import numpy as np
import pytest

from sim.scenario.timing import Timing

START = datetime(2026, 3, 4, 5, 6, 7, tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "key", "value"),
    [
        ("time: {duration_s: 3e2}", "time.duration_s", 300.0),
        ("traffic: {buffer_mbit: 20.0e9}", "traffic.buffer_mbit", 2e10),
        ("payload: {beams: 3e2}", "payload.beams", 300),
        ("payload: {beams: '16'}", "payload.beams", 16),
        ("observer: {lat_deg: −33.9}", "observer.lat_deg", -33.9),
        ("name: NO", "name", "NO"),
        ("name: 12:30", "name", "12:30"),
        ("name: 1.10", "name", "1.10"),
        ("seed: 010", "seed", 10),
        ("seed: 9007199254740993", "seed", 2**53 + 1),
        ("time: {frozen: Yes}", "time.frozen", True),
        ("time: {frozen: off}", "time.frozen", False),
        ("traffic: {weighting: Uniform}", "traffic.weighting", "uniform"),
        ("traffic: {population: GeoNames}", "traffic.population", "geonames"),
        ("planning: {delay_s: measured}", "planning.delay_s", "measured"),
        ("planning: {delay_s: 2}", "planning.delay_s", 2.0),
        ("scheduler: Greedy", "scheduler.name", "greedy"),
        ("scheduler: {name: round_robin}", "scheduler.name", "round-robin"),
        ("traffic:\n  # load: 1", "traffic.load", 0.6),
        ("seed: 1", "name", "mine"),
    ],
)
def test_the_key_decides_the_type(load, text, key, value):
    read = attrgetter(key)(load(text))
    assert (read, type(read)) == (value, type(value))


@pytest.mark.parametrize("quote", ["", "'"])
@pytest.mark.parametrize(
    ("text", "instant"),
    [
        ("2026-03-04T05:06:07Z", START),
        ("2026-03-04 05:06:07", START),
        ("2026-3-4 5:06:07 UTC", START),
        ("2026-03-04T13:06:07+08:00", START),
        ("2026-03-04 00:06:07 -5", START),
        ("2026-03-04t10:36:07+0530", START),
        ("2026-03-04T05:06:07.25Z", START.replace(microsecond=250_000)),
        ("2026-03-04 05:06", START.replace(second=0)),
        ("2026-03-04", datetime(2026, 3, 4, tzinfo=UTC)),
    ],
)
def test_times_become_utc(load, quote, text, instant):
    start = load(f"time:\n  start: {quote}{text}{quote}").time.start
    assert (start, start.tzinfo) == (instant, UTC)


def test_python_values(load):
    scenario = load(
        "{}", {"seed": np.int64(3), "time.start": START.replace(tzinfo=None), "area": {"cells": 7.0}}
    )
    assert (scenario.seed, scenario.time.start, scenario.area.cells) == (3, START, 7)


def test_a_duration_may_end_in_a_partial_cycle(load):
    timing = Timing.of(load("time: {duration_s: 1.5}"))
    assert [timing.slots_in(cycle) for cycle in range(timing.cycles)] == [20, 20, 10]


def test_default_timing(load):
    timing = Timing.of(load("{}"))
    assert (timing.slots, timing.deadline_slots, timing.replan_cycles) == (10_000, 5, 10)
    assert timing.buffer_packets == 20_000

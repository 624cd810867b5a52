"""The scenario's keys: one frozen schema behind validation, the reference docs and the stored record."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


class Time(Section):
    start: datetime = datetime(2026, 1, 1, 12, 38, 20, tzinfo=UTC)
    duration_s: float = Field(300, gt=0)
    slot_ms: float = Field(30, gt=0)
    slots_per_cycle: int = Field(20, ge=1)
    frozen: bool = False


class Shell(Section):
    planes: int = Field(72, ge=1)
    per_plane: int = Field(22, ge=1)
    altitude_km: float = Field(550, gt=0)
    inclination_deg: float = Field(53, ge=0, le=180)
    phasing: int = Field(39, ge=0)
    epoch: datetime = datetime(2026, 1, 1, tzinfo=UTC)


class Constellation(Section):
    walker: tuple[Shell, ...] = (Shell(),)


class Observer(Section):
    lat_deg: float = Field(39.91, ge=-90, le=90)
    lon_deg: float = Field(116.40, ge=-180, le=180)
    min_elevation_deg: float = Field(50, ge=0, le=90)


class Coverage(Section):
    h3_resolution: int = Field(5, ge=3, le=7)
    min_elevation_deg: float = Field(25, ge=0, le=90)
    footprint_km: float | None = Field(240, gt=0)


class Area(Section):
    cells: int | None = Field(None, ge=1)


class Payload(Section):
    beams: int = Field(48, ge=1)
    beam_mbps: float = Field(200, gt=0)


class Radio(Section):
    model: Literal["fixed"] = "fixed"


class Traffic(Section):
    population: Literal["auto", "geonames"] | Path = "auto"
    weighting: Literal["zipf", "population", "uniform"] = "zipf"
    zipf_exponent: float = Field(0.8, ge=0)
    load: float | None = Field(0.6, ge=0)
    total_gbps: float | None = Field(None, ge=0)
    realtime_share: float = Field(0.3, ge=0, le=1)
    deadline_ms: float = Field(150, gt=0)
    packet_bytes: int = Field(1500, ge=1)
    buffer_mbit: float = Field(240, ge=0)


class Planning(Section):
    every_s: float = Field(6, gt=0)
    delay_s: float | Literal["measured"] = 0


class SchedulerChoice(Section):
    model_config = ConfigDict(extra="allow")

    name: str = "aidos"

    @property
    def options(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


class Scenario(Section):
    format_version: Literal[1] = 1
    name: str = "beijing"
    seed: int = Field(0, ge=0)
    time: Time = Time()
    constellation: Constellation = Constellation()
    observer: Observer = Observer()
    coverage: Coverage = Coverage()
    area: Area | None = None
    payload: Payload = Payload()
    radio: Radio = Radio()
    traffic: Traffic = Traffic()
    planning: Planning = Planning()
    scheduler: SchedulerChoice = SchedulerChoice()

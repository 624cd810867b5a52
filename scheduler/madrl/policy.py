"""A trained agent network, stored as plain arrays and JSON so that loading it runs no code."""

import json
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from scheduler.builtin import SetupError
from scheduler.madrl.agents import FEATURES

FORMAT_VERSION = 1
FITTED = ("beams", "slots", "deadline_slots")
"""The sizes that the network's inputs and choices are tuned to. Cells and satellites may be any."""
_MAX_BYTES = 64 << 20
_LAYERS = 3


@dataclass(frozen=True)
class Policy:
    arrays: dict[str, np.ndarray]
    """`weight0`, `bias0` and so on, for three layers with ReLU between them."""
    about: dict[str, Any]

    def utilities(self, seen: np.ndarray) -> np.ndarray:
        """One value for each row of features."""
        values = np.sqrt(np.log1p(seen))
        for layer in range(_LAYERS):
            values = values @ self.arrays[f"weight{layer}"].T + self.arrays[f"bias{layer}"]
            values = np.maximum(values, 0) if layer < _LAYERS - 1 else values
        return values[..., 0]

    def write(self, file: BinaryIO) -> None:
        write_arrays(file, self.arrays, self.about)

    @classmethod
    def read(cls, path: Path) -> "Policy":
        arrays, about = read_arrays(path, _MAX_BYTES)
        width = len(FEATURES)
        for layer in range(_LAYERS):
            weight, bias = (arrays.get(f"{part}{layer}", np.empty(0)) for part in ("weight", "bias"))
            if bias.ndim != 1 or weight.shape != (len(bias), width):
                raise SetupError(f"{path} is not a policy: layer {layer} is missing or misshapen.")
            if not all(part.dtype.kind == "f" and np.isfinite(part).all() for part in (weight, bias)):
                raise SetupError(f"{path} is damaged: layer {layer} holds values that are not numbers.")
            width = len(bias)
        if width != 1 or not all(key in about for key in FITTED):
            raise SetupError(f"{path} is not a policy: its record is incomplete.")
        return cls(arrays, about)


def write_arrays(file: BinaryIO, arrays: dict[str, Any], about: dict[str, Any]) -> None:
    np.savez(file, about=json.dumps({**about, "format_version": FORMAT_VERSION}), **arrays)


def read_arrays(path: Path, max_bytes: int) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > max_bytes:
                raise ValueError("it is too large")
        with np.load(path, allow_pickle=False) as stored:
            arrays = {name: np.asarray(stored[name]) for name in stored.files}
        about = json.loads(arrays.pop("about").item())
        version = int(about["format_version"])
    except FileNotFoundError:
        raise SetupError(f"{path} does not exist.") from None
    except (
        OSError,
        ValueError,
        KeyError,
        TypeError,
        EOFError,
        MemoryError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise SetupError(f"{path} is damaged, or was not written by aidos train ({error}).") from None
    if version > FORMAT_VERSION:
        raise SetupError(f"{path} has format {version}, which is newer than this release. Upgrade aidos-sim.")
    return arrays, about

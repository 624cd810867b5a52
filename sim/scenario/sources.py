"""From a file name or a bundled name to a scenario file."""

import os
import re
from pathlib import Path

from sim.errors import InputError
from sim.scenario.hints import did_you_mean, letters

_SUFFIX = re.compile(r"(\.(ya?ml|json))?(\.gz)?$", re.IGNORECASE)


def bundled_names() -> list[str]:
    return sorted(path.stem for path in bundled_folder().glob("*.yaml"))


def bundled_path(name: str) -> Path:
    return bundled_folder() / f"{name}.yaml"


def find_scenario(source: str | os.PathLike[str]) -> Path:
    """A file wins over a bundled name; a folder of that name does not."""
    text = os.fspath(source)
    # The os.path functions, unlike Path's, do not raise on an unknown user or an overlong name.
    path = Path(os.path.expanduser(text))  # noqa: PTH111
    is_folder = os.path.isdir(path)  # noqa: PTH112
    if os.path.exists(path) and not is_folder:  # noqa: PTH110
        return path
    names = bundled_names()
    for name in names:
        if letters(name) == letters(text):
            return bundled_path(name)
    if is_folder:
        raise InputError(f"{path}: is a folder; give a scenario file, such as {path / 'scenario.yaml'}")
    raise InputError(
        f"{text}: is neither a file nor a bundled scenario.{did_you_mean(name_of(path), names)}"
        f" The bundled ones are {', '.join(names)}."
    )


def name_of(path: Path) -> str:
    return _SUFFIX.sub("", path.name, count=1) or path.name


def bundled_folder() -> Path:
    package = Path(__file__).resolve().parent
    checkout = package.parents[1]
    if (checkout / "pyproject.toml").is_file() and (checkout / "scenarios").is_dir():
        return checkout / "scenarios"
    return package / "bundled"

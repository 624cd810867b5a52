"""Which schedulers a comparison runs, and with which options."""

import inspect
from collections.abc import Sequence

from sim.errors import InputError
from sim.plugins import label, scheduler_class
from sim.scenario import Scenario, load_scenario


def load_contenders(source: str, names: Sequence[str], settings: Sequence[str]) -> dict[str, Scenario]:
    """A scenario for each scheduler, by its label. `scheduler.OPTION=VALUE` goes to all that have it."""
    if not names:
        raise InputError("--schedulers is empty. Name some, with commas between, as in aidos,flow,greedy.")
    options = {text: _option(text) for text in settings if _key(text).split(".")[0] == "scheduler"}
    common = [text for text in settings if text not in options]
    contenders, unused = {}, set(options)
    for name in names:
        choice = load_scenario(source, common, scheduler=name).scheduler
        if label(choice.name) in contenders:
            raise InputError(f"--schedulers has {label(choice.name)} twice. Give each a name of its own.")
        known = inspect.signature(scheduler_class(choice.name)).parameters
        own = [text for text, option in options.items() if option in known]
        contenders[label(choice.name)] = load_scenario(source, [*common, *own], scheduler=name)
        unused -= set(own)
    if unused:
        text = min(unused)
        raise InputError(
            f"--set {text}: none of {', '.join(contenders)} has an option {options[text]}. "
            "Check its spelling, or leave it out."
        )
    return contenders


def _key(setting: str) -> str:
    return setting.partition("=")[0].strip()


def _option(setting: str) -> str:
    parts = _key(setting).split(".")
    if len(parts) < 2 or parts[1] == "name":
        raise InputError(
            f"--set {setting}: name schedulers with --schedulers, and set options as scheduler.OPTION=VALUE."
        )
    return parts[1]

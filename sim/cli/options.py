"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A YAML file, or a bundled name such as beijing.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a scenario key, as in traffic.load=0.8. Repeatable."
    ),
]
OutOption = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Where the results go. Default: a new folder under results/."),
]
ForceOption = Annotated[bool, typer.Option("--force", help="Replace results that are already there.")]
JobsOption = Annotated[
    int | None, typer.Option(min=1, max=1024, metavar="N", help="Runs at a time. Default: one a core.")
]

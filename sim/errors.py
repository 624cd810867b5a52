"""The errors that users meet."""

import traceback
from pathlib import Path


class InputError(ValueError):
    """A scenario, file or argument is wrong. The message says where, and how to fix it."""


class SchedulerError(RuntimeError):
    """A scheduler raised an exception or returned an illegal plan."""


def describe_failure(error: BaseException) -> str:
    """An exception in a user's code, with the line in that code rather than in a library that it called."""
    ours = Path(__file__).parent
    frames = [f for f in traceback.extract_tb(error.__traceback__) if ours not in Path(f.filename).parents]
    frames = [frame for frame in frames if not frame.filename.startswith("<frozen")]
    what = f"{type(error).__name__}: {error}"
    if not frames:
        return what
    last = [frame for frame in frames if frame.filename == frames[0].filename][-1]
    return f"{what}\n  in {last.filename}, line {last.lineno}, in {last.name}\n    {last.line}"

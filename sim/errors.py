"""The errors that users meet."""


class InputError(ValueError):
    """A scenario, file or argument is wrong. The message says where, and how to fix it."""


class SchedulerError(RuntimeError):
    """A scheduler raised an exception or returned an illegal plan."""

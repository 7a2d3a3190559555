"""What the package raises, and what it warns with."""

import inspect
import warnings


class Error(Exception):
    """A failure of the daemon or of fusionctl. `code` is a gRPC code, such as "not_found"."""

    def __init__(self, message: str, code: str = "unknown") -> None:
        super().__init__(message)
        self.code = code


class FusionWarning(UserWarning):
    """The work was done, but some of the input was refused or looks wrong."""


def warn(message: str) -> None:
    """Warns in the name of the first caller outside this package."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, FusionWarning, stacklevel=level)

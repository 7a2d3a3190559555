"""Turns many unreliable sensors into one answer.

`replay` and `select` work on a DataFrame or a file, with no daemon. `Client` calls a daemon.
"""

from fusiond._client import Client
from fusiond._errors import Error, FusionWarning
from fusiond._replay import Replay, Report, replay
from fusiond._select import Selection, select
from fusiond._watch import Watch
from fusiond._writer import Writer

__version__ = "1.1.0"

__all__ = [
    "Client",
    "Error",
    "FusionWarning",
    "Replay",
    "Report",
    "Selection",
    "Watch",
    "Writer",
    "replay",
    "select",
]

"""Finds the sensors of a table that matter, with no daemon."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from fusiond._answers import named_rows
from fusiond._connection import File
from fusiond._fusionctl import parse_json
from fusiond._table import Table
from fusiond._values import Values


class Selection(pd.DataFrame):
    """A row for each sensor: the selected ones in the order of their choice, then the others."""

    _metadata = ["names", "summary", "log"]

    # The names of the selected sensors.
    names: list[str]
    # All that `fusionctl select --json` prints. Its "notes" are cautions about the result.
    summary: Values
    # How the table was read, in words.
    log: str


def select(
    frame: pd.DataFrame | File,
    k: int | None = None,
    *,
    objective: str | None = None,
    label: str | None = None,
    sensors: Sequence[str] | None = None,
    covariates: Sequence[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    **flags: Any,
) -> Selection:
    """Selects at most `k` sensors of a DataFrame or a file, as `fusionctl select` does.

    They are those with information of their own, or with objective="accuracy" those that together
    follow the labels best. Any other flag is an argument: pin=["a"] is --pin a, and
    cost={"lidar": 20} is --cost lidar=20.
    """
    if flags.get("compare"):
        raise ValueError("to compare algorithms, call select once with each algorithm=")
    given = {"max_selected": k, "for_": objective, "label": label, "sensors": sensors}
    table = Table(frame, {**given, "covariates": covariates, "set": settings, **flags})
    output = table.run("select", json=True)
    summary = parse_json(output.data)

    errors = {row["sensor"]: row for row in summary.get("accuracy", {}).get("sensors", [])}
    rows: list[Values] = [{"selected": True, **row} for row in summary["selected"]]
    rows += [{"selected": False, "pinned": False, **row} for row in summary["dropped"]]
    for row in rows:
        row.update(errors.get(row["sensor"], {}))
        # A parent may stand there at several lags.
        row["explained_by"] = list(
            dict.fromkeys(one["sensor"] for one in row.get("explained_by", []))
        )
    result = Selection(named_rows(rows, "sensor"))
    result.names = [row["sensor"] for row in summary["selected"]]
    result.summary = summary
    result.log = output.log
    return result

"""Fuses a table, with no daemon."""

import html
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from fusiond._answers import named_rows
from fusiond._connection import File
from fusiond._fusionctl import parse_json
from fusiond._table import Table, read_steps
from fusiond._values import Values


@dataclass(frozen=True)
class Report:
    """One page that loads nothing from outside. It shows itself in a notebook."""

    html: str = field(repr=False)

    def save(self, path: File) -> None:
        Path(path).write_text(self.html, encoding="utf-8")

    def _repr_html_(self) -> str:
        # In a frame of its own, the page's styles and scripts cannot reach the notebook.
        return (
            '<iframe title="Fusion report" sandbox="allow-scripts" '
            f'style="width: 100%; height: 720px; border: 0" srcdoc="{html.escape(self.html)}">'
            "</iframe>"
        )


class Replay(pd.DataFrame):
    """The decisions, and what else the run found. What is made from it is a plain DataFrame."""

    _metadata = ["scorecard", "sensors", "corrected", "report", "summary", "log"]

    # The fused error beside that of simpler choices.
    scorecard: Values
    # Each sensor's state, reputation, weight and error, by name.
    sensors: pd.DataFrame
    # Each sensor's readings after its calibration, on the same index. None if not asked for.
    corrected: pd.DataFrame | None
    report: Report | None
    # All that `fusionctl replay --summary` writes.
    summary: Values
    # How the table was read, and the verdict, in words.
    log: str


def replay(
    frame: pd.DataFrame | File,
    *,
    label: str | None = None,
    label_delay: int = 0,
    sensors: Sequence[str] | None = None,
    covariates: Sequence[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    report: bool = True,
    corrected: bool = True,
    **flags: Any,
) -> Replay:
    """Fuses a DataFrame or a file as `fusionctl replay` does, and returns the decisions.

    They have the frame's index. For a file or a long table, the index is the steps' times.

    `label` names the column with the truth, and `label_delay` hands it over that many steps late.
    `settings` has a group's keys, such as {"fusion.period": 360}. Leaving out the `report` and the
    `corrected` readings saves time. Any other flag is an argument: train_share=0.25 is
    --train-share 0.25.
    """
    for name, wanted in (("report", report), ("corrected", corrected)):
        if not isinstance(wanted, bool):
            raise TypeError(f"{name} is True or False; the result's .{name} can then be saved")
    given = {"label": label, "sensors": sensors, "covariates": covariates, "set": settings}
    table = Table(frame, {"reasons": True, **given, **flags})
    with tempfile.TemporaryDirectory(prefix="fusiond-") as folder:
        summary_file, report_file, corrected_file = (
            Path(folder, name) for name in ("summary.json", "report.html", "corrected.csv")
        )
        output = table.run(
            "replay",
            label_delay=label_delay,
            summary=summary_file,
            report=report_file if report else None,
            corrected=corrected_file if corrected else None,
        )
        summary = parse_json(summary_file.read_bytes())
        page = Report(report_file.read_text(encoding="utf-8")) if report else None
        steps = [_typed(read_steps(output.data))]
        if corrected:
            steps.append(read_steps(corrected_file.read_bytes()).astype("float64"))
    steps = table.align(output, steps)

    result = Replay(steps[0])
    result.scorecard = summary["group"].get("scorecard", {})
    result.sensors = named_rows(summary["sensors"])
    result.corrected = steps[1] if corrected else None
    result.report = page
    result.summary = summary
    result.log = "".join(line for line in output.log.splitlines(True) if folder not in line)
    return result


def _typed(decisions: pd.DataFrame) -> pd.DataFrame:
    """A column's type must not depend on what happens to stand in it."""
    for name, column in list(decisions.items()):
        if name in ("quality", "mode", "reason"):
            words = [word if isinstance(word, str) else None for word in column.tolist()]
            decisions[name] = pd.Series(words, decisions.index, dtype="object")
        elif name != "sensor_count":
            decisions[name] = column.astype("bool" if name == "alarm" else "float64")
    return decisions

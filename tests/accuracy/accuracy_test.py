"""Fails if fusion is less accurate on the public tables than docs/accuracy.md records.

FUSIOND_DATA names the folder of the tables. With --renew, it rewrites that page's figures.
"""

import argparse
import csv
import math
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean, mean

ROOT = Path(__file__).resolve().parents[2]
PAGE = ROOT / "docs/accuracy.md"
FUSIONCTL = ROOT / os.environ.get("FUSIOND_BUILD", "build") / "bin/fusionctl"
SKIPPED = 77

TRIALS = ("late", "quarter")
# A replay repeats bit for bit, so these allow for trade-offs between tables and not for chance.
MOST_LOSS_ON_A_TABLE = 0.03
MOST_LOSS_ON_THE_MEAN = 0.01
MOST_LOSS_OF_MEAN_COVERAGE = 0.02


@dataclass
class Score:
    error: float
    # The share of the labels within their intervals. A detection has no intervals.
    coverage: float | None


@dataclass
class Row:
    """A table's line on the page."""

    line: str
    name: str
    delay: int
    scores: dict[str, Score]


def read_record() -> list[Row]:
    section = PAGE.read_text().split("<!-- recorded accuracy -->\n\n")[1].split("\n\n")[0]
    rows = []
    for line in section.splitlines()[2:-1]:
        name, delay, *cells = (cell.strip(" `%").replace(",", "") for cell in line.split("|")[1:-1])
        scores = {
            trial: Score(float(error), int(percent) / 100 if percent else None)
            for trial, (error, _, _, percent) in zip(TRIALS, (cells[:4], cells[4:]), strict=True)
        }
        rows.append(Row(line, name, int(delay), scores))
    return rows


def measure(path: Path, trial: str, delay: int) -> Score:
    with path.open() as file:
        table = csv.DictReader(file)
        labels = [row["label"] for row in table]
        covariates = ",".join(name for name in table.fieldnames if name.startswith("x_"))
    flags = ["--label-delay", str(delay)] if trial == "late" else ["--train-share", "0.25"]
    if covariates:
        flags += ["--covariates", covariates]
    done = subprocess.run([FUSIONCTL, "replay", path, *flags], capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(done.stderr)

    decisions = list(zip(csv.DictReader(done.stdout.splitlines()), labels, strict=True))
    start = len(labels) // (10 if trial == "late" else 4)
    scored = [(decision, float(label)) for decision, label in decisions[start:] if label]
    # A step without an answer counts as an infinite error.
    squares = [(float(decision["fused"] or "inf") - label) ** 2 for decision, label in scored]
    error = math.sqrt(math.fsum(squares) / len(squares))
    if "alarm" in scored[0][0]:
        return Score(error, None)
    within = sum(
        float(decision["low"] or "nan") <= label <= float(decision["high"] or "nan")
        for decision, label in scored
    )
    return Score(error, within / len(scored))


def mean_coverage(scores: list[Score]) -> float:
    return mean(score.coverage for score in scores if score.coverage is not None)


def losses(rows: list[Row], trial: str, measured: list[Score]) -> list[str]:
    """Prints each error beside the recorded one, and returns where too much was lost."""
    recorded = [row.scores[trial] for row in rows]
    ratios = [now.error / then.error for now, then in zip(measured, recorded)]
    found = []
    for row, score, ratio in zip(rows, measured, ratios):
        print(f"{trial:8}{row.name:16}{score.error:8.4g} is {ratio:.3f} of the recorded error")
        if not ratio <= 1 + MOST_LOSS_ON_A_TABLE:
            found.append(f"{trial}: the error on {row.name} has grown by {ratio - 1:.1%}")
    if not (ratio := geometric_mean(ratios)) <= 1 + MOST_LOSS_ON_THE_MEAN:
        found.append(f"{trial}: the mean error has grown by {ratio - 1:.1%}")
    now, then = mean_coverage(measured), mean_coverage(recorded)
    if now < then - MOST_LOSS_OF_MEAN_COVERAGE:
        found.append(f"{trial}: the intervals hold {now:.1%} of the labels, down from {then:.1%}")
    return found


def renew(rows: list[Row], measured: dict[str, list[Score]], peers_file: Path) -> None:
    peers = {peer["table"]: peer for peer in csv.DictReader(peers_file.read_text().splitlines())}
    lines = [[f"`{row.name}`", f"{row.delay:,}"] for row in rows]
    means = ["mean", ""]
    for trial, scores in measured.items():
        ratios = [score.error / float(peers[row.name][trial]) for row, score in zip(rows, scores)]
        for line, row, score, ratio in zip(lines, rows, scores, ratios):
            coverage = "" if score.coverage is None else f"{score.coverage:.0%}"
            line += [f"{score.error:.4g}", f"{ratio:.2f}", peers[row.name][f"{trial}_by"], coverage]
        means += ["", f"**{geometric_mean(ratios):.2f}**", "", f"{mean_coverage(scores):.0%}"]
    table = "\n".join("| " + " | ".join(line) + " |" for line in [*lines, means])
    before, rest = PAGE.read_text().split(rows[0].line)
    PAGE.write_text(before + table.replace("  ", " ") + rest[rest.index("\n\n") :])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--renew", action="store_true", help="record what is measured")
    arguments = parser.parse_args()

    rows = read_record()
    folder = Path(os.environ.get("FUSIOND_DATA", ""))
    paths = [folder / f"{row.name}.csv" for row in rows]
    if missing := [path.name for path in paths if not path.exists()]:
        print(f"Skipped, since FUSIOND_DATA has no {', '.join(missing)}")
        return SKIPPED

    measured = {
        trial: [measure(path, trial, row.delay) for path, row in zip(paths, rows)]
        for trial in TRIALS
    }
    found = [loss for trial in TRIALS for loss in losses(rows, trial, measured[trial])]
    print(*found, sep="\n")
    if arguments.renew:
        renew(rows, measured, folder / "peers.csv")
        return 0
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())

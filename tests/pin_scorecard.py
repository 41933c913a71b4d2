"""Pin the scorecard's computed values, so that the tests notice when one moves.

    python tests/pin_scorecard.py

It reads the runs of the last build, executes any that are out of date, lists the values that have
moved, and rewrites tests/reference/scorecard.csv. Read that list before you commit the file.
"""

import csv
from decimal import Decimal
from pathlib import Path

from bailouts.chapters.scores import collect

PINS = Path(__file__).parent / "reference" / "scorecard.csv"


def read_pins():
    """Each pinned value by chapter and id. A row without a computed value has None."""
    if not PINS.exists():
        return {}
    with PINS.open(encoding="utf-8", newline="") as stream:
        return {
            (row["chapter"], row["id"]): float(row["computed"]) if row["computed"] else None
            for row in csv.DictReader(stream)
        }


def allowance(row):
    """What another processor may change: far less than a paper prints or a simulation resolves."""
    last_digit = 10.0 ** Decimal(row["published"]).as_tuple().exponent
    sampling = row["tolerance"] or 0 if row["rule"] == "simulated" else 0
    return 1e-4 * abs(row["computed"]) + 0.005 * last_digit + 0.1 * sampling


def moved(rows, pins):
    """A line for each row whose value is not its pin."""
    lines = []
    for row in rows:
        value, pin = row["computed"], pins.get((row["chapter"], row["id"]), "no pin")
        both = isinstance(value, float) and isinstance(pin, float)
        if not (abs(value - pin) <= allowance(row) if both else value == pin):
            lines.append(f"{row['chapter']}, {row['id']}: {pin} -> {value}")
    return lines


def main():
    rows, old = [row for row in collect() if row["rule"] != "needs data"], read_pins()
    changed = moved(rows, old)
    print(*changed if old else (), f"{len(changed)} of {len(rows)} values are new", sep="\n")
    with PINS.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(["chapter", "id", "computed"])
        for row in rows:
            # A value that has not moved keeps its pin, so that small steps cannot add up unseen.
            value = row["computed"] if moved([row], old) else old[row["chapter"], row["id"]]
            writer.writerow([row["chapter"], row["id"], "" if value is None else f"{value:.8g}"])


if __name__ == "__main__":
    main()

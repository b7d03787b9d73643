"""Going on with a sweep whose kept rows were read, or solved, otherwise than they would be now."""

import csv
import re
from itertools import islice

from helmsym._errors import AccuracyWarning, brief, warn
from helmsym._sweep.results import Job
from helmsym._sweep.store import Earlier
from helmsym._sweep.table import Table

# Mixed numbers, dates and tolerances, which were arithmetic to a version whose records lack the option "inferred".
_ONCE_ARITHMETIC = re.compile(r"[0-9] *[-+] *[0-9.]|[0-9]/[0-9]+/|[0-9]/0|\.[0-9]+/[0-9]")


def inferred_readings(table: Table) -> list[str]:
    """For the record: how each column was read whose own heading does not settle that."""
    return [f"{column.name}: {column.argument} {column.unit}".strip() for column in table.columns if column.inferred]


def carry_over(job: Job, earlier: Earlier | None, form: str) -> tuple[str, bool]:
    """The default model for thick walls, and whether the rows that were kept must be solved again."""
    if earlier is None:
        return "exact", False
    if change := _change_of_reading(job.table, earlier):
        warn(f"the rows in {earlier.path} were solved {change}, so they are solved again")
        return "exact", True
    thick_walls = earlier.record.options.get("thick_walls")
    if thick_walls == "multipole" or (thick_walls is None and job.model is None and _has_multipole(earlier, form)):
        warn(
            f"{earlier.path} was begun when the default for a thick wall was the model multipole, so all its thick "
            "rows use that; for the exact model, delete it and sweep again",
            AccuracyWarning,
        )
        return "multipole", False
    return "exact", False


def _change_of_reading(table: Table, earlier: Earlier) -> str | None:
    options = earlier.record.options
    if "thick_walls" not in options and (unread := table.has("wall", "inner_radius", "inner_diameter", "sound_speed")):
        return f"by a version that did not read the column {brief(unread[0].name)}"
    if options.get("inferred", []) != inferred_readings(table):
        return "with another reading of the table's columns or units"
    if "inferred" not in options:
        used = [place for place, column in enumerate(table.columns) if column.argument]
        for row in islice(table.rows(), earlier.record.rows):
            if misread := [row.values[place] for place in used if _ONCE_ARITHMETIC.search(str(row.values[place]))]:
                return f"by a version that took {brief(misread[0])} for arithmetic"
    return None


def _has_multipole(earlier: Earlier, form: str) -> bool:
    with earlier.path.open(encoding="utf-8", errors="replace", newline="") as file:
        if form == "json":
            return any('"model": "multipole"' in line for line in islice(file, earlier.record.rows))
        return any(row[-4] == "multipole" for row in islice(csv.reader(file), 1, earlier.record.rows + 1))

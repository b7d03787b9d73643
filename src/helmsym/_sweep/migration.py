"""Going on with a sweep that helmsym 0.1.0 began. Its records lack the option ``thick_walls``."""

import csv
import warnings
from itertools import islice

from helmsym._errors import AccuracyWarning, brief
from helmsym._sweep.results import Job
from helmsym._sweep.store import Earlier


def carry_over(job: Job, earlier: Earlier | None, form: str) -> tuple[str, bool]:
    """The default model for thick walls, and whether the rows that were kept must be solved again."""
    if earlier is None:
        return "exact", False
    thick_walls = earlier.record.options.get("thick_walls")
    if thick_walls is None and (unread := job.table.has("wall", "inner_radius", "inner_diameter", "sound_speed")):
        warnings.warn(
            f"the rows in {earlier.path} were solved by a version that did not read the column "
            f"{brief(unread[0].name)}, so they are solved again",
            stacklevel=4,
        )
        return "exact", True
    if thick_walls == "multipole" or (thick_walls is None and job.model is None and _has_multipole(earlier, form)):
        warnings.warn(
            f"{earlier.path} was begun when the default for a thick wall was the model multipole, so all its thick "
            "rows use that; for the exact model, delete it and sweep again",
            AccuracyWarning,
            stacklevel=4,
        )
        return "multipole", False
    return "exact", False


def _has_multipole(earlier: Earlier, form: str) -> bool:
    with earlier.path.open(encoding="utf-8", errors="replace", newline="") as file:
        if form == "json":
            return any('"model": "multipole"' in line for line in islice(file, earlier.record.rows))
        return any(row[-4] == "multipole" for row in islice(csv.reader(file), 1, earlier.record.rows + 1))

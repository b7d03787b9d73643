"""A table's header: which column gives each argument, and what each column is called in the output."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher

from helmsym._errors import InputError, brief, warn
from helmsym._sweep.headings import RENAMED, Column, recognised, split_heading
from helmsym._sweep.subjects import KINDS, Subject


def read_header(subject: Subject, headings: Sequence[str], where: str) -> list[Column]:
    """One column for each heading. Names are made distinct from each other and from the results'."""
    chosen = _choose(subject, headings, where)
    taken = {*subject.results, *(column.name.casefold() for column in chosen.values())}
    columns = []
    for place, heading in enumerate(headings):
        if place in chosen:
            columns.append(chosen[place])
            continue
        name = stem = f"input_{heading}" if heading.casefold() in subject.results else heading or f"column_{place + 1}"
        copies = 1
        while name.casefold() in taken:
            copies += 1
            name = f"{stem}_{copies}"
        if heading and name != heading:
            warn(f"the name of column {brief(heading)} is taken; it passes through as {brief(name)}")
        taken.add(name.casefold())
        columns.append(Column(name))
    return columns


def _choose(subject: Subject, headings: Sequence[str], where: str) -> dict[int, Column]:
    """The place of each argument's column. No argument takes its default because of a slip in a heading."""
    known = {place: column for place, heading in enumerate(headings) if (column := recognised(subject, heading))}
    others = {place: heading for place, heading in enumerate(headings) if place not in known}
    chosen: dict[int, Column] = {}
    for what, ways in subject.ways.items():
        candidates = {place: column for place, column in known.items() if column.argument in ways}
        spelt = {place: column for place, column in candidates.items() if not column.inferred}
        for argument in ways:
            places = [place for place, column in (spelt or candidates).items() if column.argument == argument]
            best = [place for place in places if not known[place].unit] or places
            if len(best) > 1:
                raise InputError(f"{where}: columns {best[0] + 1} and {best[1] + 1} both give {argument}; rename one")
            chosen |= {place: known[place] for place in best}
        if any(column.argument in ways for column in chosen.values()):
            continue
        # Short words such as wall are like too many others to be sure of a slip; they earn a warning later.
        for argument in (name for name in ways if what in subject.required or name in RENAMED):
            _refuse_slips(subject, argument, others, where)
        if what in subject.required:
            rest = f" (the others are {brief(list(others.values()))})" if others else ""
            raise InputError(f"{where} has no column {' or '.join(ways)}{rest}; {subject.user} needs {subject.needed}")
    return chosen


def _refuse_slips(subject: Subject, argument: str, others: dict[int, str], where: str) -> None:
    for place, heading in others.items():
        start, rest = split_heading(subject.spelling_pattern, heading)
        words = re.findall(r"[^\W_]+", re.split(r"[(\[]", heading)[0].casefold())
        if start == argument and rest.startswith(("(", "[")):
            allowed = {"length": "a unit such as m, cm or mm", "angle": "rad or deg"}.get(KINDS.get(argument, ""))
            raise InputError(
                f"{where}, column {place + 1} is {brief(heading)}; {argument} takes {allowed or 'no unit'}"
            )
        spellings = ("".join(words), "".join(words[:-1]))  # the last word may be a unit
        if start != argument or len(words) == 1:
            name = argument.replace("_", "")
            if any(SequenceMatcher(None, name, spelling).ratio() >= 0.8 for spelling in spellings):
                raise InputError(
                    f"{where}, column {place + 1} is {brief(heading)}, which looks like {argument} misspelt; correct "
                    f"it, or if it is something else, add a column {argument}"
                )

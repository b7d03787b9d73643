"""What a table may list, cells or positions, and the words that its headings may use."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from helmsym._geometry import dimensions
from helmsym._geometry.quantities import Kind

KINDS: dict[str, Kind] = {
    **{name: kind for name, kind in dimensions.KINDS.items() if kind != "number"},
    "inner_diameter": "length",
    "sound_speed": "speed",
    "x": "length",
    "y": "length",
}
SYSTEM_ERROR = "error_against_system"  # only for a law that remembers its system
OUTER = "(?:outer|outside|external|tube|pipe)"
_INNER = "(?:inner|inside|internal|cavity|bore)"
_DIAMETER = r"(?:diameter|diam|dia|[ø⌀∅])"
_WITH_UNIT = r"(?= [^\W\d]|\W*\")"  # alone, these words may mean something else
_CENTRE = "cent(?:re|er)"
_PLACE = f"(?:{_CENTRE}|position|pos|coordinate|coord)"
_WORD_ENDS = r"(?![^\W_])"


@dataclass(frozen=True, eq=False)
class Subject:
    """The columns of one kind of table."""

    rows: str  # what its rows are
    ways: Mapping[str, tuple[str, ...]]  # what a row may say, and the columns that can. Of several, the first is used
    required: tuple[str, ...]  # among the keys of `ways`
    spellings: Mapping[str, str]  # a pattern for each column's heading. A space stands for any punctuation, or none
    user: str  # what needs the table
    synonyms: Mapping[str, str] = field(default_factory=dict)  # as `spellings`, for a table that has none of those
    defaults: Mapping[str, str] = field(default_factory=dict)  # what every row has without a column, for a message
    results: tuple[str, ...] = ()  # the columns that the output adds to it

    @property
    def needed(self) -> str:
        return ", and ".join(" or ".join(self.ways[what]) for what in self.required)

    @cached_property
    def spelling_pattern(self) -> re.Pattern[str]:
        return _heading_pattern(self.spellings)

    @cached_property
    def synonym_pattern(self) -> re.Pattern[str]:
        return _heading_pattern(self.synonyms)


def _heading_pattern(spellings: Mapping[str, str]) -> re.Pattern[str]:
    """It has a group for each column, and the group `rest`."""
    names = "|".join(f"(?P<{name}>{words})" for name, words in spellings.items()).replace(" ", r"[\W_]*")
    return re.compile(rf"\W*?(?:{names or '(?!)'})(?P<rest>.*)", re.IGNORECASE | re.DOTALL)


CELLS = Subject(
    rows="cells",
    ways={
        **dimensions.WAYS,
        "wall": (*dimensions.WAYS["wall"], "inner_diameter"),
        **{name: (name,) for name in ("orientation", "period", "lattice", "sound_speed")},
    },
    required=("size", "aperture"),
    spellings={
        "inner_radius": f"{_INNER} radius|radius {_INNER}",
        "inner_diameter": f"{_INNER} diameter|diameter {_INNER}|(?:id|bore){_WITH_UNIT}",
        "radius": f"{OUTER} radius|radius {OUTER}|radius",
        "diameter": f"{OUTER} diameter|diameter {OUTER}|diameter|od",
        "half_angle": "half angle",
        "slit": f"sl[io]t width|slit|slot{_WITH_UNIT}",
        "wall": "wall thickness|wall",
        "neck_aspect": "neck aspect",
        "sound_speed": "sound speed|speed of sound|sound velocity",
        **{name: name for name in ("orientation", "period", "lattice")},
    },
    user="a sweep",
    synonyms={
        "inner_diameter": rf"{_INNER} {_DIAMETER}|{_DIAMETER} {_INNER}|i d\.?{_WITH_UNIT}",
        "diameter": f"{OUTER} {_DIAMETER}|{_DIAMETER} {OUTER}|{OUTER} o d|{_DIAMETER}|o d",
        "slit": "(?:aperture|opening) width",
        "wall": f"wall thk|{OUTER} wall thickness|{OUTER} wall|thickness|thk|w t",
        "period": f"lattice (?:constant|period)|(?:lattice |{OUTER} )?(?:pitch|spacing)|{_CENTRE} to {_CENTRE}",
    },
    defaults={"orientation": "0", "wall": "0", "period": "1", "lattice": "square"},
    results=(
        "gap_lower",
        "gap_upper",
        "gap_lower_hz",
        "gap_upper_hz",
        "model",
        "outcome",
        "warning",
        "error",
        SYSTEM_ERROR,
    ),
)

POSITIONS = Subject(
    rows="positions",
    ways={name: (name,) for name in ("x", "y", "orientation", "cell")},
    required=("x", "y"),
    spellings={
        **{axis: f"(?:{_PLACE} {axis}|{axis} {_PLACE}|{axis}){_WORD_ENDS}" for axis in "xy"},
        "orientation": "orientation",
        "cell": f"cell file|cell{_WORD_ENDS}",
    },
    user="a cluster",
    defaults={"orientation": "0"},
)

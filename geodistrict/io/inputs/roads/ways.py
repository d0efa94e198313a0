"""What a road's tags mean for a van."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyproj

from geodistrict.arrays import Bools, Floats, Ints
from geodistrict.errors import InputError
from geodistrict.io.inputs.roads import classes
from geodistrict.io.notes import Notes
from geodistrict.io.parsing import speeds as parse
from geodistrict.text import counted, listing

_ACCESS = ["motorcar", "motor_vehicle", "vehicle", "access"]  # The most specific first.
_BARRED = {"no", "private", "agricultural", "forestry", "emergency", "psv", "bus", "military"}
_WALLS = {"bollard", "block", "jersey_barrier", "cycle_barrier", "bus_trap", "sump_buster"}
KEYS = (
    *_ACCESS,
    *("highway", "route", "service", "area", "junction", "oneway", "tunnel", "motorroad"),
    *("maxspeed", "maxspeed:forward", "maxspeed:backward", "duration", "barrier", "bollard"),
)
"""The OpenStreetMap tags that count."""


@dataclass(frozen=True, eq=False)
class Ways:
    """Lines as a source drew them, described by OpenStreetMap's tags.

    Attributes:
        name: What messages call the source.
        tags: A row for each line, as text. `kmh`, if there, is a number: the speed as driven.
        xy: The vertices, end to end.
        counts: The number of vertices of each line.
        crs: Their CRS.
        signals: The positions of traffic signals.
        barriers: Those of barriers that a van cannot pass.
        nodes: A graph's tail and head for each line. Otherwise lines join at shared vertices.
    """

    name: str
    tags: pd.DataFrame
    xy: Floats
    counts: Ints
    crs: pyproj.CRS
    signals: Floats = field(default_factory=lambda: np.empty((0, 2)))
    barriers: Floats = field(default_factory=lambda: np.empty((0, 2)))
    nodes: Ints | None = None


class Rule(NamedTuple):
    """How a van may use a line. A speed of zero closes a direction."""

    forward_kmh: float
    backward_kmh: float
    crossing: float = 0.0
    """A ferry's seconds, if they are known."""
    rank: int = 0
    stops: bool = False
    waits: bool = False
    """Whether junctions delay it."""
    basis: int = 0
    """Where its speed is from: its place in `BASES`."""


BASES = ("class", "limit", "given")


def barred(tags: Mapping[str, str]) -> bool | None:
    """Whether the access tags keep a van out; None if there are none."""
    said = next((tags[key] for key in _ACCESS if tags.get(key)), None)
    return None if said is None else {word.strip() for word in said.split(";")} <= _BARRED


def blocks(tags: Mapping[str, str]) -> bool:
    """Whether a node stops a van. A gate does only if its tags say so."""
    if not tags.get("barrier") or (said := barred(tags)) is False:
        return False
    return said or (tags["barrier"] in _WALLS and tags.get("bollard") != "rising")


def read_rules(ways: Ways, speeds: Mapping[str, float], notes: Notes) -> pd.DataFrame:
    """Each line's `Rule`, as a row. `speeds` are the user's, by class."""
    words = ways.tags.drop(columns="kmh", errors="ignore").assign(driven=False)
    given = ways.tags["kmh"].to_numpy() if "kmh" in ways.tags else np.full(len(words), np.nan)
    words["driven"] = given > 0
    # Few lines differ in their tags, so each combination is read once.
    kind: Ints = words.groupby(list(words), sort=False).ngroup().to_numpy()
    reader = _Reader(speeds)
    rows = words.iloc[np.unique(kind, return_index=True)[1]].to_dict("records")
    rules = pd.DataFrame([reader.rule(row) for row in rows]).iloc[kind].reset_index(drop=True)
    driven: Bools = rules["basis"].to_numpy() == BASES.index("given")
    for title in "forward_kmh", "backward_kmh":
        rules[title] *= np.where(driven, given, 1)
    for what, values in reader.unread.items():
        notes.warn(
            f"{ways.name}: {counted(len(values), 'value')} of {what} could not be read, and "
            f"counted as empty: {listing((repr(text[:30]) for text in sorted(values)), 5)}."
        )
    if reader.unknown:
        notes.warn(
            f"{ways.name}: no speed is known for the classes {listing(sorted(reader.unknown))}, so "
            f"{reader.speed(classes.UNKNOWN):g} km/h was taken. Give them in a table of speeds."
        )
    if unused := set(speeds) - set(classes.CLASSES) - reader.seen:
        notes.warn(
            f"{ways.name} has no road of these classes with a speed: {listing(sorted(unused))}."
        )
    return rules


class _Reader:
    """Reads tags, and remembers those that it could not."""

    def __init__(self, speeds: Mapping[str, float]) -> None:
        self._speeds = speeds
        self.unread: dict[str, set[str]] = {}
        self.unknown: set[str] = set()
        self.seen: set[str] = set()

    def speed(self, name: str) -> float:
        return self._speeds.get(name, classes.CLASSES[name].kmh)

    def rule(self, tags: Mapping[str, Any]) -> Rule:
        ferry = tags.get("route") == "ferry"
        own = "ferry" if ferry else tags.get("highway", "").lower()
        name = classes.TIGER.get(own, own)
        self.seen |= {own, name}
        chosen = self._speeds.get(own, self._speeds.get(name))
        if chosen == 0 or (chosen is None and name in classes.NOT_FOR_VANS) or _shut(tags):
            return Rule(0, 0)
        if name not in classes.CLASSES:
            if name not in ("", "unknown") and chosen is None and not tags["driven"]:
                self.unknown.add(own)
            name = classes.UNKNOWN
            chosen = self._speeds.get(name) if chosen is None else chosen
        road, allowed = classes.CLASSES[name], self._directions(tags)
        covered = tags.get("tunnel", "") not in ("", "no", "F", "False", "0", "building_passage")
        stops = road.stops and not covered and tags.get("motorroad") != "yes"
        if tags["driven"]:
            return Rule(*map(float, allowed), 0, road.rank, stops, False, BASES.index("given"))
        if name == "ferry":
            crossing = self._read(parse.parse_crossing, tags, "duration") or 0
            kmh = chosen or road.kmh
            return Rule(kmh * allowed[0], kmh * allowed[1], crossing, road.rank)
        both = self._read(parse.parse_speed, tags, "maxspeed")
        limits = [
            self._read(parse.parse_speed, tags, f"maxspeed:{side}") or both
            for side in ("forward", "backward")
        ]
        forward, backward = (
            min(classes.LIMIT_SHARE * limit, chosen or np.inf) if limit else chosen or road.kmh
            for limit in limits
        )
        waits, basis = not name.startswith("motorway"), BASES.index("limit") if any(limits) else 0
        return Rule(forward * allowed[0], backward * allowed[1], 0, road.rank, stops, waits, basis)

    def _directions(self, tags: Mapping[str, str]) -> tuple[bool, bool]:
        implied = tags.get("junction") in ("roundabout", "circular")
        implied |= tags.get("highway") == "motorway"
        said = self._read(parse.parse_direction, tags, "oneway")
        return said or (parse.FORWARD if implied else parse.BOTH)

    def _read(self, parser: Callable[[str], Any], tags: Mapping[str, str], key: str) -> Any:
        try:
            return parser(tags.get(key, ""))
        except InputError:
            self.unread.setdefault(key, set()).add(tags[key])
            return None


def _shut(tags: Mapping[str, str]) -> bool:
    if tags.get("area") == "yes" or tags.get("service") == "emergency_access":
        return True
    return bool(barred(tags))

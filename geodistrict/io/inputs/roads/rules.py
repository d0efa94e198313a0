"""What a road's tags mean for a van."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geodistrict.errors import InputError
from geodistrict.io.inputs.roads import classes
from geodistrict.io.inputs.roads.ways import Ways
from geodistrict.io.notes import Notes
from geodistrict.io.parsing import speeds as parse
from geodistrict.text import counted, listing

_ACCESS = ["motorcar", "motor_vehicle", "vehicle", "access"]  # The most specific first.
_BARRED = {"no", "private", "agricultural", "forestry", "emergency", "psv", "bus", "military"}
_WALLS = {"bollard", "block", "jersey_barrier", "cycle_barrier", "bus_trap", "sump_buster"}
_OPEN_AIR = {"", "no", "f", "false", "0", "building_passage"}
KEYS = (
    *_ACCESS,
    *("highway", "route", "service", "area", "junction", "oneway", "tunnel", "motorroad"),
    *("maxspeed", "maxspeed:forward", "maxspeed:backward", "duration"),
)
"""The tags of a way that count."""
BASES = ("class", "limit", "given")
"""Where a speed may be from."""


class Rule(NamedTuple):
    """How a van may use a line. A speed of zero closes a direction."""

    forward_kmh: float
    backward_kmh: float
    rank: int = 0
    stops: bool = False
    waits: bool = False
    """Whether junctions delay it."""
    basis: int = 0
    """Its place in `BASES`."""
    forward_seconds: float = np.nan
    """The time of the whole line, where that is known. It overrides the speed."""
    backward_seconds: float = np.nan


def blocks(tags: Mapping[str, str]) -> bool:
    """Whether a node stops a van. A gate does only if its tags say so."""
    if not tags.get("barrier") or (said := _barred(tags)) is False:
        return False
    return said or (tags["barrier"] in _WALLS and tags.get("bollard") != "rising")


def read_rules(ways: Ways, speeds: Mapping[str, float], notes: Notes) -> pd.DataFrame:
    """Each line's `Rule`, as a row. `speeds` are the user's, by class."""
    kmh = np.full(len(ways.tags), np.nan) if ways.kmh is None else ways.kmh
    given = (kmh if ways.seconds is None else ways.seconds[:, 0]) > 0
    # Few lines differ in their tags, so each combination is read once.
    tags, reader = ways.tags.assign(given=given), _TagReader(speeds)
    kind = tags.groupby(list(tags), sort=False).ngroup().to_numpy()
    rows = tags.iloc[np.unique(kind, return_index=True)[1]].to_numpy(dtype=object)
    rules = pd.DataFrame([reader.rule(dict(zip(tags, row, strict=True))) for row in rows])
    rules = rules.iloc[kind].reset_index(drop=True)
    for title in "forward_kmh", "backward_kmh":
        rules[title] = np.where((kmh > 0) & (rules[title] > 0), kmh, rules[title])
    if ways.seconds is not None:
        rules[["forward_seconds", "backward_seconds"]] = ways.seconds
    rules.loc[given, ["waits", "basis"]] = False, BASES.index("given")
    if given.all() and any(speeds.values()):
        notes.warn(f"{ways.name} has a speed or time of its own for every road, and these hold.")
    reader.warn(ways.name, notes)
    return rules


class _TagReader:
    """Reads tags, and remembers those that it could not."""

    def __init__(self, speeds: Mapping[str, float]) -> None:
        self._speeds = speeds
        self._unread: dict[str, set[str]] = {}
        self._unknown: set[str] = set()
        self._seen: set[str] = set()

    def rule(self, tags: Mapping[str, Any]) -> Rule:
        own = "ferry" if tags.get("route") == "ferry" else tags.get("highway", "")
        own = "_".join(own.lower().split())
        name = classes.TIGER.get(own, own)
        self._seen |= {own, name}
        chosen = self._speeds.get(own, self._speeds.get(name))
        if chosen is None and name in classes.NOT_FOR_VANS:
            return Rule(0, 0)
        if name not in classes.CLASSES:
            if name not in ("", "unknown") and chosen is None and not tags["given"]:
                self._unknown.add(own)
            name = classes.UNKNOWN
            chosen = self._speeds.get(name) if chosen is None else chosen
        unfit = tags.get("area") == "yes" or tags.get("service") == "emergency_access"
        if chosen == 0 or unfit or _barred(tags):
            return Rule(0, 0)
        road, (along, against) = classes.CLASSES[name], self._directions(tags)
        if name == "ferry":
            seconds = self._read(parse.parse_crossing, tags, "duration") or np.nan
            kmh, basis = chosen or road.kmh, BASES.index("given" if seconds > 0 else "class")
            return Rule(kmh * along, kmh * against, road.rank, False, False, basis, *[seconds] * 2)
        both = self._read(parse.parse_speed, tags, "maxspeed")
        limits = [
            self._read(parse.parse_speed, tags, f"maxspeed:{side}") or both
            for side in ("forward", "backward")
        ]
        forward, backward = (
            min(classes.LIMIT_SHARE * limit, chosen or np.inf) if limit else chosen or road.kmh
            for limit in limits
        )
        fenced = tags.get("tunnel", "").lower() not in _OPEN_AIR or tags.get("motorroad") == "yes"
        return Rule(
            forward * along,
            backward * against,
            road.rank,
            stops=road.stops and not fenced,
            waits=not name.startswith("motorway"),
            basis=BASES.index("limit" if any(limits) else "class"),
        )

    def warn(self, name: str, notes: Notes) -> None:
        for key, values in self._unread.items():
            notes.warn(
                f"{name}: {counted(len(values), 'value')} of {key} could not be read, and counted "
                f"as empty: {listing((repr(text[:30]) for text in sorted(values)), 5)}."
            )
        if self._unknown:
            notes.warn(
                f"{name}: these classes are unknown, and count as local streets: "
                f"{listing(sorted(self._unknown))}. Give them in a table of speeds."
            )
        if unused := set(self._speeds) - set(classes.CLASSES) - self._seen:
            notes.warn(
                f"{name} has no road of these classes, so their speeds were not used: "
                f"{listing(sorted(unused))}. Check their spelling."
            )

    def _directions(self, tags: Mapping[str, str]) -> tuple[bool, bool]:
        implied = tags.get("junction") in ("roundabout", "circular")
        implied |= tags.get("highway") == "motorway" and "oneway" in tags
        said = self._read(parse.parse_direction, tags, "oneway")
        return said or (parse.FORWARD if implied else parse.BOTH)

    def _read(self, parser: Callable[[str], Any], tags: Mapping[str, str], key: str) -> Any:
        try:
            return parser(tags[key]) if tags.get(key) else None
        except InputError:
            self._unread.setdefault(key, set()).add(tags[key])
            return None


def _barred(tags: Mapping[str, str]) -> bool | None:
    """Whether the access tags keep a van out; None if there are none."""
    said = next((tags[key] for key in _ACCESS if tags.get(key)), None)
    return None if said is None else {word.strip() for word in said.split(";")} <= _BARRED

"""The kinds of save, and the files that an earlier one lists as its own."""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from geodistrict.io.outputs.saving import saved_file


class Save(NamedTuple):
    """What one kind of result writes into a folder.

    Attributes:
        record: The file that marks such a save. A JSON record lists the others under `files`.
        mark: Keys, or the start of a table, that tell the record from a user's file of that name.
        files: The other files that it may write whatever the options.
        optional: The files that each option adds, parted by spaces. These and `files` are checked
            before any work; a file named in neither is checked when it is saved.
        unlisted: Picks the files of a record that lists none, as those of version 0.1 do not.
    """

    record: str
    mark: str
    files: tuple[str, ...]
    optional: Mapping[str, str] = {}
    unlisted: Callable[[dict[str, Any], str], bool] = lambda content, name: True

    def listed(self, folder: Path) -> list[str]:
        """The files of the save of this kind in a folder. Empty if there is none."""
        with suppress(OSError, ValueError, LookupError, TypeError):
            data = saved_file(folder, self.record).read_bytes()
            if not self.record.endswith(".json"):
                return [self.record, *self.files] if data.startswith(self.mark.encode()) else []
            content = json.loads(data)
            if isinstance(content, dict) and {*self.mark.split()} <= content.keys():
                known = dict.fromkeys([*self.files, *" ".join(self.optional.values()).split()])
                names = content.get("files", [n for n in known if self.unlisted(content, n)])
                return [self.record, *(name for name in names if name == Path(name).name)]
        return []


def _of_routes(content: dict[str, Any], name: str) -> bool:
    if name == "comparison.csv":
        return "robust" in content
    return bool(content["routes"]) and (name != "routes.gpkg" or content["unit"] is not None)


def _simulated(name: str) -> Save:
    files = f"{name}.csv", f"{name}.gpkg", f"{name}.html", f"{name}-map.html"
    return Save(f"{name}.json", "format_version districts", files)


_DISTRICTS = "districts.gpkg", "districts.geojson", "districts.csv"
_HOURS = "atoms.parquet sheets.html"
_UNCERTAIN = "robust", "deviation", "scenarios", "risk", "buffer"

SAVES = {
    "plan": Save(
        "plan.json",
        "format_version files",
        (*_DISTRICTS, "demand.parquet", "map.html", "report.html"),
        {
            "units": "units.csv unit_land.parquet sheets.html",
            "roads": f"roads.parquet {_HOURS}",
            "orders": f"orders.parquet daily.csv {_HOURS}",
            "territories": "territories.csv",
            "open_": f"sites.csv {_HOURS}",
            "site_range": "site_range.csv",
            **dict.fromkeys(("times", "speed", "service"), _HOURS),
            # Whatever the plan that is edited may have.
            "edits": "units.csv unit_land.parquet roads.parquet orders.parquet daily.csv "
            f"territories.csv {_HOURS}",
        },
    ),
    "routes": Save(
        "routes.json",
        "format_version routes",
        ("stop_list.csv", "stop_list.html", "map.html", "routes.gpkg"),
        dict.fromkeys(_UNCERTAIN, "comparison.csv"),
        _of_routes,
    ),
    "simulation": Save(
        "simulation.json", "format_version districts", ("days.csv", "map.html", "report.html")
    ),
    "dispatch": _simulated("dispatch"),
    "fleet": _simulated("fleet"),
    "study": Save("study.csv", "t,gap,worst_lower_km,", ("study.png", "study.html")),
    "windows": Save("windows.json", "allocation profit", ("windows.png",)),
}

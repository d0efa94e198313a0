"""`--help`: a command's options under headings, the usual ones first, and then an example."""

import inspect
from typing import Any

from typer.core import TyperCommand

_HEADINGS = {
    "Demand": """demand value region where join join-key density coast convex-hull layer band
        region-layer region-where mean covariance compare compare-value compare-join""",
    "Orders": "orders date from until date-order load service-column",
    "Depots": "depots depots-layer open close candidates candidates-layer",
    "Travel": "roads traffic speeds road-column roads-layer roads-where times speed",
    "Work": "customers capacity service t workday territories",
    "Districts": """districts districts-layer against max-move units unit-id lock units-layer
        units-where balance slack free-depots""",
    "Model": "model radius t-range gap time-limit check-days",
    "Reading files": "crs encoding coordinates skip-blank",
    "Running": "seed workers scheduler",
    "Output": "output basemap tiles json help",
}
_PLACE = {
    f"--{flag}": (heading, at)
    for heading, flags in _HEADINGS.items()
    for at, flag in enumerate(flags.split())
}
_SHORT_LIST = 12
# Without its leading option, a heading's flags have other meanings.
_LEADERS = dict.fromkeys(["Demand", "Work", "Districts", "Model"], "--demand") | {
    "Orders": "--orders"
}

_CITY = "--demand tracts.gpkg --depots depots.csv --roads city.osm.pbf"
_DAY = "--customers 1200 --capacity 30"
EXAMPLES = {
    "demo": "--roads",
    "inspect": _CITY,
    "plan": f"{_CITY}\n{_DAY} --service 3 -o my-plan",
    "evaluate": f"{_CITY}\n{_DAY} --districts today.gpkg -o scored",
    "site": f"{_CITY}\n{_DAY} --candidates sites.csv --open 2 -o my-sites",
    "edit": "my-plan edits.csv -o edited",
    "assign": "my-plan customers.csv -o labelled.csv",
    "export": "my-plan -o districts.kml",
    "simulate": "my-plan --days 10 -o check",
    "route": "stops.csv --plan my-plan --capacity 30 -o today",
    "dispatch": "my-plan --rate 12 --service 30 --vehicles 4 -o waits",
    "fleet": "my-plan --days 20 -o sizes",
    "study": "--demand tracts.gpkg --depots depots.csv --t-range 0.2 20 9 -o study",
    "windows": "--customers 100 --windows 4 --price 1 --cost 1 --distance 5 --area 50",
}


class Explained(TyperCommand):
    """A command with such help."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """A short list stays one list."""
        parameters = self.get_params(ctx)
        shown = [(each, row) for each in parameters if (row := each.get_help_record(ctx))]
        flags = {flag for each in parameters for flag in each.opts}
        sections: dict[str, list[Any]] = {name: [] for name in ("Arguments", "Options", *_HEADINGS)}
        for order, (parameter, row) in enumerate(shown):
            heading, at = next((_PLACE[flag] for flag in parameter.opts if flag in _PLACE), ("", 0))
            if parameter.param_type_name == "argument":
                heading, at = "Arguments", order
            elif (
                not heading
                or len(shown) <= _SHORT_LIST
                or _LEADERS.get(heading, "--help") not in flags
            ):
                heading, at = "Options", order
            sections[heading].append((at, row))
        for heading, rows in sections.items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl([row for _, row in sorted(rows)], col_max=24)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        """The example, which must not be wrapped."""
        example = f"geodistrict {self.name} {EXAMPLES[str(self.name)]}"
        with formatter.section("Example"):
            formatter.write("  " + example.replace("\n", " \\\n      ") + "\n")


def summary(command: Any) -> str:
    """Its docstring's first line. Given as the short help, it is wrapped and never cut off."""
    return (inspect.getdoc(command) or "").splitlines()[0]

"""Read the routing literature's benchmark files: VRPLIB and Solomon."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from vrplib.parse import parse_vrplib

from geodistrict.arrays import Floats
from geodistrict.errors import InputError
from geodistrict.io.formats import files
from geodistrict.io.formats.tables import read_utf8
from geodistrict.io.notes import Notes
from geodistrict.text import listing
from geodistrict.vehicles.routes.barred import longest_real_leg
from geodistrict.vehicles.routes.problem import Problem, Rounding

_SOLOMON = re.compile(r"VEHICLE\s+NUMBER\s+CAPACITY\s+(\d+)\s+(\d+\.?\d*)\s+CUSTOMER\s+CUST.*")
_VRPLIB = re.compile(r"(?m)^\s*(DIMENSION|EDGE_WEIGHT_TYPE)\s*:")
_ROUNDINGS: dict[str, Rounding] = {"EUC_2D": "nearest", "CEIL_2D": "up", "FLOOR_2D": "down"}
_TYPES = ("CVRP", "ACVRP", "VRP", "VRPTW", "CVRPTW", "TSP", "ATSP")
_UNDERSTOOD = {
    *("name", "comment", "type", "dimension", "capacity", "vehicles", "depot", "demand"),
    *("node_coord", "node_coord_type", "display_data", "display_data_type"),
    *("edge_weight", "edge_weight_type", "edge_weight_format", "time_window", "service_time"),
}


def is_instance(path: files.FilePath) -> bool:
    """Whether a file is a benchmark instance rather than a table."""
    path = Path(path).expanduser()
    if path.suffix.lower() in (".vrp", ".tsp", ".atsp"):
        return True
    if path.suffix.lower() not in ("", ".txt", ".dat") or not path.is_file():
        return False
    with files.File(path, files.TEXT).open() as stream:
        head = stream.read(4096).replace(b"\0", b"").decode("latin-1")
    return bool(_SOLOMON.search(head) or _VRPLIB.search(head))


def read_instance(path: files.FilePath, *, notes: Notes | None = None) -> Problem:
    """The problem in a file, with legs rounded as its best-known costs round them.

    That is to the nearest whole number for VRPLIB's EUC_2D, and down to a tenth for Solomon.
    """
    file, notes = files.File(Path(path).expanduser(), files.TEXT), notes or Notes()
    text = "\n".join(read_utf8(file, notes).decode().splitlines())
    try:
        header = _SOLOMON.search(text)
        problem = _solomon(text, header) if header else _vrplib(text, file.name, notes)
        _vet(problem)
    except (ValueError, RuntimeError, TypeError, IndexError) as error:
        raise InputError(
            f"{file.name} cannot be read as a VRPLIB or Solomon file: {str(error).rstrip('.')}. "
            "Correct it, or download it again."
        ) from error
    return problem


def _solomon(text: str, header: re.Match[str]) -> Problem:
    """Not by vrplib, which reads whole numbers only."""
    rows: list[list[float]] = []
    above = text.count("\n", 0, header.end())
    for number, line in enumerate(text[header.end() :].split("\n"), above + 1):
        if cells := line.split():
            if len(cells) != 7 or cells[0] != str(len(rows)):
                raise ValueError(f"line {number} is not the 7 numbers of customer {len(rows)}")
            rows.append([float(cell) for cell in cells])
    table = np.array(rows).reshape(-1, 7)
    return Problem(
        points=table[:, 1:3],
        loads=table[:, 3],
        capacity=float(header[2]),
        vehicles=int(header[1]),
        windows=table[:, 4:6],
        service=table[:, 6],
        rounding="down",
        step=0.1,
    )


def _vrplib(text: str, name: str, notes: Notes) -> Problem:
    # A comment may hold anything, and vrplib stops at a line with EOF anywhere in it.
    body = re.sub(r"(?m)^\s*(NAME|COMMENT)\b.*", "", text)
    fields: dict[str, Any] = parse_vrplib(body, compute_edge_weights=False)
    kind, metric = fields.get("type", "CVRP"), fields.get("edge_weight_type", "missing")
    if kind not in _TYPES:
        raise ValueError(f"its TYPE is {kind}, and not one of {listing(_TYPES)}")
    if unknown := sorted(set(fields) - _UNDERSTOOD):
        raise ValueError(f"the routes could not honour its {listing(unknown).upper()}")
    if metric not in (*_ROUNDINGS, "EXPLICIT"):
        raise ValueError(f"its EDGE_WEIGHT_TYPE is {metric}, not {listing(_ROUNDINGS)} or EXPLICIT")
    one_tour = kind.endswith("TSP")
    for key in ["dimension"] if one_tour else ["dimension", "capacity"]:
        if not isinstance(fields.get(key), int | float):
            raise ValueError(f"it gives no number for {key.upper()}")
    places = int(fields["dimension"])
    _require_order(body)

    def section(key: str, *shape: int) -> Floats:
        try:
            return np.array(fields[key], dtype=float).reshape(places, *shape)
        except (KeyError, ValueError):
            raise ValueError(
                f"its {key.upper()}_SECTION must have a row of numbers for each of {places:,} nodes"
            ) from None

    matrix = section("edge_weight", places) if metric == "EXPLICIT" else None
    drawn = "display_data" if "node_coord" not in fields and matrix is not None else "node_coord"
    points = _layout(matrix) if matrix is not None and drawn not in fields else section(drawn, 2)
    if matrix is None and (points % 1).any():
        notes.warn(f"{name} has fractional coordinates, and {metric} rounds every leg to a whole.")
    depots = np.atleast_1d(fields.get("depot", 0)).tolist()
    if len(depots) != 1 or depots[0] not in range(places):
        raise ValueError("its DEPOT_SECTION must name exactly one of its nodes")
    if np.ndim(fields.get("service_time", [])) == 0:
        fields["service_time"] = np.where(np.arange(places) == depots, 0, fields["service_time"])
    # Augerat's files state their fleet in the comment, and their best costs hold for that fleet.
    stated = re.search(r"(?m)^\s*COMMENT.*, *No of trucks: *(\d+)", text)
    vehicles = 1 if one_tour else fields.get("vehicles", stated and stated[1])
    problem = Problem(
        points=points,
        loads=np.zeros(places) if one_tour else section("demand"),
        capacity=float(fields.get("capacity", 1)),
        vehicles=None if vehicles is None else int(vehicles),
        windows=section("time_window", 2) if "time_window" in fields else None,
        service=section("service_time") if "service_time" in fields else None,
        rounding=_ROUNDINGS.get(metric, "none"),
        matrix=matrix,
    )
    return _depot_first(problem, int(depots[0]))


def _require_order(text: str) -> None:
    """vrplib ignores the nodes' numbers, and would pair shuffled rows with the wrong nodes."""
    for title, rows in re.findall(r"(?m)^\s*(\w+_SECTION)([^A-Z]*)", text):
        numbers = [int(number) for number in re.findall(r"(?m)^\s*(\d+)\s", rows)]
        numbered = title not in ("DEPOT_SECTION", "EDGE_WEIGHT_SECTION")
        if numbered and (np.diff(numbers) != 1).any():
            raise ValueError(f"the nodes in its {title} are not numbered in order")


def _depot_first(problem: Problem, depot: int) -> Problem:
    if depot == 0:
        return problem
    return problem.reordered(np.append(depot, np.delete(np.arange(len(problem.points)), depot)))


def _layout(matrix: Floats) -> Floats:
    """Positions to draw a bare table of distances with, by classical scaling."""
    longest = longest_real_leg(matrix)
    real = np.where(matrix > longest, np.minimum(matrix.T, longest), matrix)
    squares = ((real + real.T) / 2) ** 2
    np.fill_diagonal(squares, 0)
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    return np.asarray(vectors[:, :-3:-1] * np.sqrt(values[:-3:-1].clip(0)))


def _vet(problem: Problem) -> None:
    if problem.size < 1:
        raise ValueError("it has no customers")
    if not 0 < problem.capacity < np.inf or (problem.vehicles is not None and problem.vehicles < 1):
        raise ValueError("its capacity and its number of vehicles must be positive")
    if not np.isfinite(problem.points).all():
        raise ValueError("a coordinate is not a finite number")
    amounts = {"demand": problem.loads, "service time": problem.service}
    for what, values in (amounts | {"time": problem.windows, "distance": problem.matrix}).items():
        if values is not None and not (np.isfinite(values) & (values >= 0)).all():
            raise ValueError(f"a {what} is negative or not a number")
    if problem.loads[0]:
        raise ValueError("its depot has a demand")

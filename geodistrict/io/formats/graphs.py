"""Read a NetworkX graph or a GraphML file, without NetworkX."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from geodistrict.errors import InputError
from geodistrict.io import limits


@dataclass(frozen=True, eq=False)
class StreetGraph:
    """A graph's attributes, and those of its nodes and edges. From a file they are all text."""

    name: str
    about: dict[str, Any]
    directed: bool
    nodes: dict[Any, dict[str, Any]]
    edges: list[tuple[Any, Any, dict[str, Any]]]


def is_graph(source: object) -> bool:
    """Whether an object is a NetworkX graph."""
    return all(hasattr(type(source), name) for name in ("is_directed", "nodes", "edges"))


def from_networkx(graph: Any) -> StreetGraph:
    """A view of a graph, which stays as it is."""
    nodes, edges = dict(graph.nodes(data=True)), list(graph.edges(data=True))
    return StreetGraph("the graph", graph.graph, graph.is_directed(), nodes, edges)


def read_graphml(path: Path) -> StreetGraph:
    """The graph in a file."""
    remedy = "Save the part you need on its own."
    size = path.stat().st_size
    limits.require_within(limits.ROAD_BYTES, size, "bytes", name=path.name, remedy=remedy)
    titles: dict[str | None, str] = {}
    nodes, edges = {}, []

    def data(element: ElementTree.Element) -> dict[str, Any]:
        return {titles[at.get("key")]: at.text for at in element if at.get("key") in titles}

    try:
        with path.open("rb") as stream:
            for _, element in ElementTree.iterparse(stream):
                kind = element.tag.rpartition("}")[2]
                if kind == "key":
                    titles[element.get("id")] = element.get("attr.name", "")
                elif kind == "node":
                    nodes[element.get("id")] = data(element)
                    element.clear()
                elif kind == "edge":
                    edges.append((element.get("source"), element.get("target"), data(element)))
                    element.clear()
                elif kind == "graph":
                    directed = element.get("edgedefault") != "undirected"
                    return StreetGraph(path.name, data(element), directed, nodes, edges)
        cause = "it has no graph"
    except (ElementTree.ParseError, OSError, LookupError, ValueError) as error:
        cause = str(error)
    raise InputError(f"{path.name} cannot be read as GraphML: {cause}. Save it again.")

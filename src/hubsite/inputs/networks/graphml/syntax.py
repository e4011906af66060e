"""From a GraphML file to its nodes, edges and attributes, all as text."""

from dataclasses import dataclass, field
from typing import NamedTuple
from xml.parsers import expat

from hubsite.errors import InputError
from hubsite.inputs.files import archives, local
from hubsite.inputs.files.text import NO_ENTITIES, FilePath, error_at, quoted
from hubsite.runtime import limits

_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_AGAIN = "Export the graph again."
_VALUE_BYTES = 24  # of an entry in a dictionary


class Node(NamedTuple):
    line: int
    values: dict[str, str]


class Edge(NamedTuple):
    line: int
    source: str
    target: str
    directed: bool
    values: dict[str, str]


@dataclass
class Document:
    """Values are by attribute name, with the defaults of their keys filled in."""

    name: str
    about: dict[str, str] = field(default_factory=dict)
    nodes: dict[str, Node] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)

    def error(self, message: str, line: int | None = None) -> InputError:
        return error_at(self.name, line, message)


def parse_graphml(path: FilePath) -> Document:
    """Read a file, gzipped or not. Nested graphs are flattened, and ports are ignored."""
    name, place = local.existing(path)
    if place.is_dir():
        raise InputError(f"{name}: This is a folder. Name a file in it.")
    reader = _Reader(Document(name), place.stat().st_size)
    try:
        with place.open("rb") as file:
            pieces = archives.plain_pieces(file)
            if local.leading_bytes(place, 2, unzip=False) == archives.GZIP:
                # Parsing is slow and holds what it finds, so the size is checked in a pass before.
                size = sum(map(len, archives.stream_pieces(file, name)))
                limits.check_memory(name, f"{limits.size_text(size)} of XML", size)
                file.seek(0)
                pieces = archives.stream_pieces(file, name)
            for piece in pieces:
                reader.parser.Parse(piece)
        reader.parser.Parse(b"", True)
    except InputError:
        raise
    except expat.ExpatError as error:
        fault = "damaged or cut short" if reader.open else "not GraphML"
        cause = expat.ErrorString(error.code)
        raise reader.document.error(
            f"The file is {fault} ({cause}). {_AGAIN}", error.lineno
        ) from None
    except (LookupError, ValueError, OSError) as error:
        raise InputError(f"{name}: It cannot be read ({error}). Save it again in UTF-8.") from None
    return reader.document


class _Reader:
    def __init__(self, document: Document, file_size: int) -> None:
        self.document, self.file_size = document, file_size
        self.filled = 0  # the values that defaults have given
        self.names: dict[str, str] = {}  # by key
        self.defaults: dict[str, dict[str, str]] = {"graph": {}, "node": {}, "edge": {}}
        self.open: list[tuple[str, dict[str, str]]] = []  # elements, with their XML attributes
        self.owners: list[dict[str, str]] = []  # the values of the open graphs, nodes and edges
        self.directed: list[bool] = []  # by open graph
        self.graphs = 0
        self.foreign = 0  # the depth within markup that is some editor's own
        self.text: list[str] = []
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.specified_attributes = True  # a DTD's defaults multiply as entities do
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self.text.append
        self.parser.EntityDeclHandler = self.parser.SkippedEntityHandler = self._refuse_entity

    def _start(self, tag: str, given: dict[str, str]) -> None:
        if self.foreign or (self.open and self.open[-1][0] in ("data", "default")):
            self.foreign += 1
            return
        tag = tag.rpartition(":")[2]
        if not self.open and tag != "graphml":
            raise self._error(f"This is XML of the kind <{tag}>, not GraphML. Check --format.")
        self.text.clear()
        if tag == "data":
            self._needed(given, tag, "key")
        elif tag == "key":
            self.names[self._needed(given, tag, "id")] = given.get("attr.name", given["id"])
        elif tag == "graph":
            self._start_graph(given)
        elif tag in ("node", "edge"):
            if not self.directed:
                raise self._error(f"This <{tag}> lies outside any <graph>. {_AGAIN}")
            self.owners.append(self._filled_in(tag) if self.defaults[tag] else {})
            (self._add_node if tag == "node" else self._add_edge)(given, self.owners[-1])
        elif tag == "hyperedge":
            raise self._error("A hyperedge has no length between two ends. Write it as edges.")
        self.open.append((tag, given))

    def _end(self, _: str) -> None:
        if self.foreign:
            self.foreign -= 1
            self.text.clear()
            return
        tag, given = self.open.pop()
        if tag == "data" and self.open[-1][0] in self.defaults:
            self.owners[-1][self.names.get(given["key"], given["key"])] = "".join(self.text).strip()
        elif tag == "default" and self.open[-1][0] == "key":
            key = self.open[-1][1]
            for kind, values in self.defaults.items():
                if key.get("for", "all") in (kind, "all"):
                    values[self.names[key["id"]]] = "".join(self.text).strip()
        elif tag in self.defaults:
            self.owners.pop()
            if tag == "graph":
                self.directed.pop()

    def _filled_in(self, tag: str) -> dict[str, str]:
        self.filled += len(self.defaults[tag])
        way_out = "Remove the defaults of the keys that are not needed."
        limits.check_expansion(
            self.document.name, self.file_size, _VALUE_BYTES * self.filled, way_out
        )
        return self.defaults[tag].copy()

    def _start_graph(self, given: dict[str, str]) -> None:
        nested = bool(self.directed)
        self.graphs += not nested
        if self.graphs > 1:
            raise self._error("The file holds a second graph. Save the one that is meant alone.")
        default = given.get("edgedefault")
        if default not in ("directed", "undirected", None):
            raise self._error(f"edgedefault is {default!r}. Write directed or undirected.")
        self.directed.append(self.directed[-1] if nested and not default else default == "directed")
        if not nested:
            self.document.about.update(self.defaults["graph"])
        self.owners.append({} if nested else self.document.about)

    def _add_node(self, given: dict[str, str], values: dict[str, str]) -> None:
        node = self._needed(given, "node", "id")
        if node in self.document.nodes:
            raise self._error(f"The node {quoted(node)} is declared twice. Give each its own id.")
        self.document.nodes[node] = Node(self.parser.CurrentLineNumber, values)

    def _add_edge(self, given: dict[str, str], values: dict[str, str]) -> None:
        source, target = (self._needed(given, "edge", end) for end in ("source", "target"))
        own = given.get("directed")
        if (directed := self.directed[-1] if own is None else _BOOLEANS.get(own.lower())) is None:
            raise self._error(f"directed is {own!r}. Write true or false.")
        line = self.parser.CurrentLineNumber
        self.document.edges.append(Edge(line, source, target, directed, values))

    def _needed(self, given: dict[str, str], tag: str, attribute: str) -> str:
        if not (value := given.get(attribute)):
            raise self._error(f"This <{tag}> has no {attribute}. {_AGAIN}")
        return value

    def _refuse_entity(self, *_: object) -> None:
        raise self._error(NO_ENTITIES)

    def _error(self, message: str) -> InputError:
        return self.document.error(message, self.parser.CurrentLineNumber)

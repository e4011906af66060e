"""GMNS: the edge table link.csv, with node.csv and config.csv beside it."""

import re
import zipfile
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory

import numpy as np

from hubsite.errors import InputError, first_few, warning
from hubsite.inputs.files import archives, local
from hubsite.inputs.files.text import Text, read_text
from hubsite.inputs.networks import edge_table
from hubsite.inputs.networks.edge_list import EdgeList
from hubsite.inputs.networks.format import Format
from hubsite.inputs.networks.nodes import read_nodes
from hubsite.inputs.networks.travel.unused import CONNECTORS
from hubsite.inputs.tables.roles import Role, plain_header, unit_of
from hubsite.inputs.tables.table import parse_table
from hubsite.model.settings import Settings
from hubsite.network.space import DEGREES, PLANE, System, could_be_degrees, named_system
from hubsite.network.units import speed_unit

_LINK, _NODE, _CONFIG = _TABLES = "link.csv", "node.csv", "config.csv"
_SETTING = Role("setting", (("datasetname", "shortlength", "longlength", "speed", "crs"),))
_OF_OSM2GMNS = {"longlength": "meter", "speed": "kph", "crs": "4326"}  # it writes no config.csv
_CENTROID = re.compile(r'(?im)[,;\t]"?centroid"?([,;\t]|$)')  # as a node_type


def _holds_gmns(path: Path) -> bool:
    if path.name.lower() != _LINK:
        return {_LINK, _NODE} <= {PureWindowsPath(one).name.lower() for one in local.members(path)}
    head = local.leading_bytes(path).replace(b"\0", b"").decode("latin-1")
    return "fromnodeid" in plain_header(head) and len(_beside(path)) > 1


def _beside(path: Path) -> dict[str, Path]:
    """The tables in a folder, or in that of a table of links."""
    if not path.is_dir() and path.name.lower() != _LINK:
        return {}
    folder = path if path.is_dir() else path.parent
    found = {entry.name.lower(): folder / entry for entry in local.members(folder)}
    found |= {} if path.is_dir() else {_LINK: path}
    return {table: found[table] for table in _TABLES if table in found and _LINK in found}


def _texts(path: str) -> dict[str, Text]:
    name, place = local.existing(path)
    if local.leading_bytes(place, 4, unzip=False) != archives.ZIP:
        return {table: read_text(file) for table, file in _beside(place).items()}
    with (
        archives.explained(name),
        zipfile.ZipFile(place) as archive,
        TemporaryDirectory() as folder,
    ):
        entries = {PureWindowsPath(one.filename): one for one in archive.infolist()}
        parents = [entry.parent for entry in entries if entry.name.lower() == _LINK]
        if len(parents) > 1:
            raise InputError(
                f"{name}: It holds several networks, in {first_few(list(map(str, parents)))}. "
                "Unzip it and name one folder."
            )
        members = {
            entry.name.lower(): member
            for entry, member in entries.items()
            if [entry.parent] == parents and entry.name.lower() in _TABLES
        }
        archives.check_members(list(members.values()), name, place.stat().st_size)
        texts = {}
        for table, member in members.items():
            file, called = Path(folder, table), f"{name}, {table}"
            archives.save(archives.member_pieces(archive, member, name), file, name)
            try:
                text = read_text(file)
            except InputError as error:
                raise InputError(str(error).replace(str(file), called)) from None
            notes = tuple(note.replace(str(file), called) for note in text.notes)
            texts[table] = Text(called, text.content, notes)
        return texts


def _read(path: str, how: Settings) -> EdgeList:
    if _LINK not in (texts := _texts(path)):
        raise InputError(f"{path}: GMNS needs {_LINK}. Name it, or its folder or zip file.")
    config = _OF_OSM2GMNS if "osm_way_id" in texts[_LINK].content[:1000] else {}
    fault, units = None, {}
    try:
        config = config | _config(texts.get(_CONFIG))
        units["length"] = unit_of(config.get("longlength", "").lower().replace("foot", "ft"))
        units["freespeed"] = speed_unit(config.get("speed", ""))
    except InputError as error:
        fault = error
    edges = edge_table.read_as_set(texts[_LINK], how, units)
    try:
        if fault:
            raise fault
        return _with_nodes(edges, texts.get(_NODE), config, how)
    except InputError as error:  # trips depend on the links alone
        return replace(edges, notes=(*edges.notes, warning(f"Only {_LINK} is read. {error}")))


def _with_nodes(
    edges: EdgeList, text: Text | None, config: dict[str, str], how: Settings
) -> EdgeList:
    details, notes = edges.details, edges.notes
    if text:
        nodes = read_nodes(text, edges.ids)
        system, doubt = DEGREES, ""
        if not nodes.geographic:
            system, doubt = _system("" if how.crs else config.get("crs", ""))
        if system.geographic and nodes.coordinates is not None:
            system = system if could_be_degrees(np.nan_to_num(nodes.coordinates)) else PLANE
        notes += nodes.notes + (f"{text.name}: {doubt}",) * bool(doubt)
        if _CENTROID.search(text.content) and not any(CONNECTORS in note for note in notes):
            notes += (warning(f"{text.name}: It has centroids, and routes may pass through them."),)
        details = replace(
            details, coordinates=nodes.coordinates, names=nodes.names, **system._asdict()
        )
    return replace(edges, details=details, notes=notes)


def _config(text: Text | None) -> dict[str, str]:
    """Its one row, by plain headers. Other programs have files of this name too."""
    if text is None or "\n" not in text.content.strip():
        return {}
    table = parse_table(text, [_SETTING])
    pairs = zip(table.header or (), table.columns, strict=False)
    return {plain_header(header): cells[0] for header, cells in pairs if cells[0]}


def _system(crs: str) -> tuple[System, str]:
    """With a remark, if it is not known. The network is of use without one."""
    crs = crs.removesuffix(".0")
    if plain_header(crs) in ("4326", "epsg4326", "wgs84"):
        return DEGREES, ""
    try:
        return named_system(f"EPSG:{crs}" if crs.isdigit() else crs) if crs else PLANE, ""
    except InputError as error:
        return PLANE, f"taken as a plane, despite {_CONFIG}. {error}"


FORMAT = Format(
    "gmns",
    "a GMNS network",
    _read,
    _holds_gmns,
    options=("weight", "mode", "speed"),
    roles=edge_table.FORMAT.roles,
    files=lambda path: list(_beside(path).values()) if _holds_gmns(path) else [],
)

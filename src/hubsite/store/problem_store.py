"""A whole problem as one file, for a plan that has no input files to point to."""

import copy
from pathlib import Path
from types import NoneType
from typing import Any

import numpy as np

from hubsite.errors import InputError, first_few
from hubsite.model.posing import Problem
from hubsite.network.ids import Ids
from hubsite.network.network import Details, Network
from hubsite.network.ways import Ways
from hubsite.store.csv_writer import cells
from hubsite.store.saved_arrays import Archive, archive_bytes
from hubsite.store.saved_fields import damaged
from hubsite.store.saved_ids import ids_from_json, ids_to_json

_LONGEST_CELL = 100_000  # Python's csv module reads little more


def as_saved(problem: Problem) -> Problem:
    """The problem with its ids as they will be read back, which is how tables must spell them."""
    saved = copy.copy(problem)
    saved._clients = _fit_for_tables(problem._clients)
    same = problem._candidates is problem._clients
    saved._candidates = saved._clients if same else _fit_for_tables(problem._candidates)
    return saved


def _fit_for_tables(ids: Ids) -> Ids:
    if isinstance(ids.values, range):
        return ids
    values = ids_from_json(ids_to_json(ids.values))
    taken, unfit = {""}, []
    for value, text in zip(values, cells(values), strict=True):
        readable = text.isprintable() or ("\0" not in text and _is_unicode(text))
        if text in taken or len(text) > _LONGEST_CELL or not readable:
            unfit.append(value)
        taken.add(text)
    if unfit:
        raise InputError(
            f"Cannot save a plan with these ids: {first_few(unfit)}. In a CSV table they would be "
            "empty, unreadable, or the same as another id. Rename them."
        )
    return Ids(values)


def _is_unicode(text: str) -> bool:
    return text.encode(errors="replace").decode() == text


def problem_bytes(problem: Problem) -> bytes:
    about: dict[str, Any] = {
        "k": problem._k,
        "power": problem._power,
        "cutoff": problem._cutoff,
        "direction": problem._direction,
        "unit": problem._unit,
        "clients": ids_to_json(problem._clients.values),
        "candidates": ids_to_json(problem._candidates.values),
        "named_sites": ids_to_json(list(problem._site_names)),
        "site_names": list(problem._site_names.values()),
        "notes": problem._notes,
        "warnings": problem._warnings,
    }
    arrays: dict[str, Any] = {
        "row_client": problem._row_client,
        "row_demand": problem._row_demand,
        "opening_cost": problem._opening,
        "required": problem._required,
        "client_snaps": problem._client_snaps,
        "candidate_snaps": problem._candidate_snaps,
        "matrix": problem._matrix,
    }
    if problem._network is not None:
        about["network"] = _about_network(problem._network)
        arrays |= _network_arrays(problem._network)
        arrays |= {"client_nodes": problem._client_nodes}
        arrays |= {"candidate_nodes": problem._candidate_nodes}
    return archive_bytes(about, arrays)


def _about_network(network: Network) -> dict[str, Any]:
    details = network._details
    return {
        "ids": ids_to_json(network.ids),
        "directed": bool(network.directed),
        "geographic": bool(details.geographic),
        "crs": details.crs,
        "unit": details.unit,
        "stops_only": details.stops_only,
        "names": None if details.names is None else list(details.names),
        "default_k": details.default_k,
        "notes": details.notes,
    }


def _network_arrays(network: Network) -> dict[str, Any]:
    graph, details = network._graph, network._details
    ways = {} if details.ways is None else details.ways._asdict()
    return {
        **{f"arc_{name}": array for name, array in graph._asdict().items()},
        **{f"way_{name}": array for name, array in ways.items()},
        "coordinates": details.coordinates,
        "default_nodes": details.default_nodes,
    }


def read_problem(path: Path, content: bytes) -> Problem:
    """It checks all that `Problem` guarantees, since kernels do not check their indices."""
    saved, problem = Archive(path, content), Problem.__new__(Problem)
    about = saved.about
    clients, candidates = _read_clients(saved, problem), _read_candidates(saved, problem)
    problem._direction = about.one_of("direction", ("to-site", "from-site"))
    problem._unit = about.take("unit", str, NoneType)
    problem._notes, problem._warnings = about.texts("notes"), about.texts("warnings")
    if "matrix" in saved:
        lengths, steps = saved.lengths("matrix", candidates * clients), 1
        problem._matrix = lengths.reshape(candidates, clients)
        problem._client_nodes, problem._candidate_nodes = np.arange(clients), np.arange(candidates)
    else:
        problem._network = network = _read_network(saved)
        lengths, steps = network._graph.length, network.n_nodes
        problem._client_nodes = saved.subset("client_nodes", network.n_nodes, clients)
        problem._candidate_nodes = saved.subset("candidate_nodes", network.n_nodes, candidates)
    k, power = about.take("k", int, NoneType), about.take("power", float)
    cutoff = about.take("cutoff", float, NoneType)
    try:
        problem._set_objective(k, problem._opening, power, cutoff)
        problem._check_range(lengths, steps)
    except InputError as error:
        raise damaged(path, f"its settings are impossible ({error})") from None
    return problem


def _distinct_ids(saved: Archive, name: str) -> Ids:
    """A range may claim any length, so the caller must match it with an array before all else."""
    values = saved.about.ids(name, dict)
    saved.require(name, values and (isinstance(values, range) or len(set(values)) == len(values)))
    return Ids(values)


def _read_clients(saved: Archive, problem: Problem) -> int:
    problem._clients = _distinct_ids(saved, "clients")
    count = len(problem._clients)
    problem._row_client = rows = saved.positions("row_client", count)
    saved.require("row_client", count <= len(rows) and np.bincount(rows, minlength=count).all())
    problem._row_demand = saved.amounts("row_demand", len(rows))
    problem._demand = np.bincount(rows, problem._row_demand).astype(np.float64)
    if "client_snaps" in saved:
        problem._client_snaps = saved.amounts("client_snaps", count)
    return count


def _read_candidates(saved: Archive, problem: Problem) -> int:
    problem._candidates = _distinct_ids(saved, "candidates")
    count = len(problem._candidates)
    problem._opening = saved.amounts("opening_cost", count)
    problem._required = saved.subset("required", count)
    if "candidate_snaps" in saved:
        problem._candidate_snaps = saved.amounts("candidate_snaps", count)
    named, names = saved.about.ids("named_sites"), saved.about.texts("site_names")
    saved.require("site_names", len(named) == len(names))
    problem._site_names = dict(zip(named, names, strict=True))
    return count


def _read_network(saved: Archive) -> Network:
    about = saved.about.section("network")
    ids = Ids(about.ids("ids", dict))
    size = len(ids)
    first = saved.offsets("arc_first", size)
    heads = saved.positions("arc_head", size, int(first[-1]))
    lengths = saved.amounts("arc_length", len(heads))
    names = about.texts("names")
    saved.require("names", size and len(names) in (0, size))
    details = Details(
        coordinates=_points(saved, "coordinates", size) if "coordinates" in saved else None,
        geographic=about.take("geographic", bool),
        crs=about.take("crs", str, NoneType),
        ways=_read_ways(saved, size) if "way_tail" in saved else None,
        unit=about.take("unit", str, NoneType),
        default_nodes=saved.positions("default_nodes", size) if "default_nodes" in saved else None,
        stops_only=about.take("stops_only", bool),
        names=names or None,
        default_k=about.take("default_k", int, NoneType),
        notes=tuple(about.texts("notes")),
    )
    tails = np.repeat(np.arange(size), np.diff(first))
    directed = about.take("directed", bool)
    return Network(ids, tails, heads, lengths, directed=directed, details=details)


def _read_ways(saved: Archive, nodes: int) -> Ways:
    tail = saved.positions("way_tail", nodes)
    count = len(tail)
    first = saved.offsets("way_first", count)
    saved.require("way_first", np.diff(first).all())
    return Ways(
        tail,
        saved.positions("way_head", nodes, count),
        saved.lengths("way_forward", count),
        saved.lengths("way_backward", count),
        first,
        _points(saved, "way_points", int(first[-1])),
        saved.positions("way_usable", 2, count).astype(np.bool_),
    )


def _points(saved: Archive, name: str, count: int) -> Any:
    return saved.floats(name, 2 * count).reshape(count, 2)

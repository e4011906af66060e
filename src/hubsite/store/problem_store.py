"""A whole problem as one file, and the fingerprint that tells whether two are the same."""

import hashlib
import json
from dataclasses import asdict, replace
from pathlib import Path
from types import NoneType

import numpy as np

from hubsite.errors import InputError
from hubsite.model.allowance import Allowance
from hubsite.model.capacities import Capacities
from hubsite.model.loads import consistent
from hubsite.model.objectives import OBJECTIVES, Objective
from hubsite.model.posing import in_range, with_today_settled
from hubsite.model.problem import Competitors, ProblemData
from hubsite.model.settings import Settings
from hubsite.model.today import Today
from hubsite.network.ids import Ids
from hubsite.network.network import NetworkData
from hubsite.runtime.arrays import Floats, Ints
from hubsite.store.saved_arrays import Archive, Arrays, Numbers, archive_bytes, unless_all
from hubsite.store.saved_carried import carried_parts, with_carried
from hubsite.store.saved_fields import Fields, damaged, settings_json
from hubsite.store.saved_ids import fit_for_tables, ids_to_json
from hubsite.store.saved_network import about_network, network_arrays, read_saved_network


def as_saved(problem: ProblemData) -> ProblemData:
    """With a caller's ids as they will be read back."""
    clients = fit_for_tables(problem.clients)
    same = problem.candidates is problem.clients
    return replace(
        problem, clients=clients, candidates=clients if same else fit_for_tables(problem.candidates)
    )


def fingerprint(problem: ProblemData) -> str:
    """Of all that a cost or a bound depends on, but for k, add, close and the budget."""
    ids = [ids_to_json(side.values) for side in (problem.clients, problem.candidates)]
    about = [problem.objective.name, asdict(problem.objective), problem.direction]
    allowance = problem.allowance
    arrays: list[Numbers] = [problem.demand, problem.opening, allowance.named.astype(np.int64)]
    if allowance.today:
        about.append({"existing": allowance.existing.tolist()})
    if problem.network is not None:
        places = problem.client_nodes, problem.candidate_nodes
        first, heads, lengths = problem.network.graph
        arrays += [first, heads, lengths, *(nodes.astype(np.int64) for nodes in places)]
    elif problem.matrix is not None:
        arrays.append(problem.matrix)
    if market := problem.competitors:
        arrays += [market.attraction, market.ours]
        arrays.append(market.nodes.astype(np.int64) if market.matrix is None else market.matrix)
    if limits := problem.capacities:
        about.append({"split": limits.split})
        arrays += [limits.most, limits.least, limits.load]
    digest = hashlib.sha256(json.dumps([ids, about, [part.size for part in arrays]]).encode())
    for part in arrays:
        digest.update(np.ascontiguousarray(part).data)
    return digest.hexdigest()


def problem_bytes(problem: ProblemData) -> bytes:
    network = problem.network
    about: dict[str, object] = {
        "objective": problem.objective.name,
        "settings": settings_json(problem.settings()),
        "unit": problem.unit,
        "clients": _own_ids(problem.clients, network, problem.client_nodes),
        "candidates": _own_ids(problem.candidates, network, problem.candidate_nodes),
        "named_sites": ids_to_json(list(problem.site_names)),
        "site_names": list(problem.site_names.values()),
        "notes": problem.notes,
        "warnings": problem.warnings,
    }
    if problem.access or problem.walking:
        about["walks"] = {"counted": problem.access, "speed": problem.walking}
    arrays: Arrays = {
        "row_client": unless_all(problem.row_client, len(problem.clients)),
        "row_demand": problem.row_demand,
        "opening_cost": problem.opening,
        "required": problem.allowance.named,
        "existing": problem.allowance.today and problem.allowance.existing,
        "client_snaps": problem.client_snaps,
        "candidate_snaps": problem.candidate_snaps,
    }
    told, carried = carried_parts(problem)
    about, arrays = about | told, {**arrays, **carried}
    if market := problem.competitors:
        about["competitors"] = ids_to_json(market.ids.values)
        parts = market._asdict().items()
        arrays = {**arrays, **{f"competitor_{name}": part for name, part in parts if name != "ids"}}
    if limits := problem.capacities:
        loads = {"capacity": limits.most, "min_load": limits.least, "load": limits.load}
        arrays = {**arrays, **loads, "row_load": problem.row_load}
    if network is None:
        return archive_bytes(about, {**arrays, "matrix": problem.matrix})
    places = {
        "client_nodes": unless_all(problem.client_nodes, network.n_nodes),
        "candidate_nodes": unless_all(problem.candidate_nodes, network.n_nodes),
    }
    about["network"] = about_network(network)
    return archive_bytes(about, {**arrays, **places, **network_arrays(network)})


def _own_ids(ids: Ids, network: NetworkData | None, nodes: Ints) -> object:
    """None if they are the ids of their nodes."""
    usual = None if network is None else network.nodes.subset(nodes)
    if usual is ids:
        return None
    own = ids_to_json(ids.values)
    same = usual is not None and repr(ids_to_json(usual.values)) == repr(own)  # 1 is not 1.0
    return None if same else own


def read_problem(path: Path, content: bytes) -> ProblemData:
    """It checks all that posing guarantees, since kernels do not check their indices."""
    saved = Archive.unzipped(path, content)
    about, network = saved.about, None if "matrix" in saved else read_saved_network(saved)
    clients, client_nodes = _places(saved, network, "clients", "client_nodes")
    candidates, candidate_nodes = _places(saved, network, "candidates", "candidate_nodes")
    rows, opening = _rows(saved, len(clients)), saved.amounts("opening_cost", len(candidates))
    row_demand, required = (
        saved.amounts("row_demand", len(rows)),
        saved.subset("required", len(opening)),
    )
    existing = saved.subset("existing", len(opening)) if "existing" in saved else None
    saved.require("existing", existing is None or not opening[existing].any())
    named, names = about.ids("named_sites"), about.texts("site_names")
    saved.require("site_names", len(named) == len(names))
    matrix = None if network else saved.lengths("matrix", len(candidates) * len(clients))
    snaps = {
        name: saved.amounts(name, len(ids)) if name in saved else None
        for name, ids in (("client_snaps", clients), ("candidate_snaps", candidates))
    }
    settings, unit = _settings(about), about.take("unit", str, NoneType)
    notes, warnings = (tuple(about.texts(key)) for key in ("notes", "warnings"))
    kind, competitors = (
        objective_named(about),
        _competitors(saved, network, len(clients), len(opening)),
    )
    capacities, row_load = _capacities(saved, settings, rows, len(clients), len(opening))
    walks = about.section("walks") if "walks" in about.values else None
    walking = walks and walks.take("speed", float, NoneType)
    saved.require("walks", walking is None or 0 < walking < np.inf)
    try:
        problem = ProblemData(
            access=bool(walks and walks.take("counted", bool)),
            walking=walking,
            capacities=capacities,
            row_load=row_load,
            objective=kind.of(settings, competitors is not None),
            allowance=saved_allowance(settings, required, existing),
            competitors=competitors,
            network=network,
            matrix=None if matrix is None else matrix.reshape(len(candidates), -1),
            direction=settings.direction,
            unit=unit,
            clients=clients,
            client_nodes=np.arange(len(clients)) if client_nodes is None else client_nodes,
            row_client=rows,
            row_demand=row_demand,
            client_snaps=snaps["client_snaps"],
            candidates=candidates,
            candidate_nodes=np.arange(len(opening)) if candidate_nodes is None else candidate_nodes,
            opening=opening,
            candidate_snaps=snaps["candidate_snaps"],
            site_names=dict(zip(named, names, strict=True)),
            notes=notes,
            warnings=warnings,
        )
        problem = in_range(with_today_settled(consistent(problem)))
    except InputError as error:
        raise damaged(path, f"its settings are impossible ({error})") from None
    return with_carried(problem, saved)


def saved_allowance(settings: Settings, required: Ints, existing: Ints | None) -> Allowance:
    if existing is None:
        return Allowance(settings.k, required, settings.budget)
    if settings.add is None and settings.close:
        raise InputError("it closes sites, but does not say how many it may add")
    today = Today(existing, required, settings.add, settings.close or 0)
    return Allowance.around(today, settings.budget)


def objective_named(saved: Fields) -> type[Objective]:
    name = "travel" if saved.format == 1 else saved.take("objective", str)
    if name not in OBJECTIVES:
        raise InputError(
            f"{saved.path} has the objective {name!r}, which this hubsite does not know. Upgrade "
            "hubsite."
        )
    return OBJECTIVES[name]


def _settings(about: Fields) -> Settings:
    if about.format > 1:
        return about.section("settings").declared(Settings)
    given = {key: about.values.get(key) for key in ("k", "power", "cutoff", "direction")}
    return Fields(about.path, given).declared(Settings)


def _places(
    saved: Archive, network: NetworkData | None, side: str, array: str
) -> tuple[Ids, Ints | None]:
    """A range may claim any length, so the caller must match it with an array before all else."""
    nodes = None
    if network is not None:
        nodes = (
            saved.subset(array, network.n_nodes) if array in saved else np.arange(network.n_nodes)
        )
    if network and nodes is not None and saved.about.values.get(side) is None:
        ids = network.nodes.subset(nodes)
    else:
        ids = Ids(saved.about.ids(side, dict))
    distinct = isinstance(ids.values, range) or len(set(ids.values)) == len(ids)
    saved.require(side, len(ids) and distinct and (nodes is None or len(nodes) == len(ids)))
    return ids, nodes


def _competitors(
    saved: Archive, network: NetworkData | None, clients: int, candidates: int
) -> Competitors | None:
    if "competitor_nodes" not in saved:
        return None
    ids = Ids(saved.about.ids("competitors", dict))
    nodes = saved.subset("competitor_nodes", network.n_nodes if network else 2**62, len(ids))
    ours = saved.amounts("competitor_ours", None)
    saved.require("competitor_ours", len(ours) in (1, candidates))
    market = Competitors(ids, nodes, saved.amounts("competitor_attraction", len(ids)), ours)
    if network is not None:
        return market
    matrix = saved.lengths("competitor_matrix", len(ids) * clients)
    return market._replace(matrix=matrix.reshape(len(ids), clients))


def _capacities(
    saved: Archive, settings: Settings, rows: Ints, clients: int, candidates: int
) -> tuple[Capacities | None, Floats | None]:
    """With the loads of the rows of demand, if they have their own."""
    stated = settings.split or (settings.capacity, settings.min_load) != (None, None)
    if not (stated or any(name in saved for name in ("capacity", "min_load", "load"))):
        return None, None
    most, least = saved.lengths("capacity", candidates), saved.amounts("min_load", candidates)
    load, row_load = saved.amounts("load", clients), None
    if "row_load" in saved:
        row_load = saved.amounts("row_load", len(rows))
        saved.require("row_load", np.array_equal(np.bincount(rows, row_load), load))
    return Capacities(most, least, load, settings.split), row_load


def _rows(saved: Archive, clients: int) -> Ints:
    if "row_client" not in saved:
        return np.arange(len(saved.amounts("row_demand", clients)))
    rows = saved.positions("row_client", clients)
    saved.require("row_client", clients <= len(rows) and np.bincount(rows, minlength=clients).all())
    return rows

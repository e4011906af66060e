"""How files would be read, with no question asked of them yet."""

import sys
from dataclasses import replace
from pathlib import Path

from hubsite.errors import InputError
from hubsite.inputs.costs.routers import holds_answer
from hubsite.inputs.job import load_job
from hubsite.inputs.layers import holds_layer, read_layer
from hubsite.inputs.networks.reading import network_in
from hubsite.inputs.places.rasters import describe_raster, holds_raster
from hubsite.inputs.places.reading import open_places, read_candidates, read_demand
from hubsite.inputs.tables.columns import Columns
from hubsite.inputs.tables.edge_roles import SOURCE, TARGET
from hubsite.inputs.tables.looks import counts_things
from hubsite.inputs.tables.roles import (
    COORDINATES,
    DEMAND,
    ENDS,
    EXISTING,
    OPENING_COST,
    REQUIRED,
    Role,
)
from hubsite.inputs.tables.sources import holds_parquet
from hubsite.model.problem import Job, Preview
from hubsite.model.settings import Settings
from hubsite.network.network import NetworkData


def preview(files: dict[str, Path], how: Settings, network: NetworkData | None = None) -> Preview:
    """A lone file that is no network is read as what it seems to be. `network` is as for jobs."""
    if all(role.startswith(("network", "nodes", "transit")) for role in files):
        try:
            network = network or network_in(files, how)
        except InputError:
            if len(files) > 1 or (role := _role_of(files["network"], how)) is None:
                raise
            layers = {role: how.layers["network"]} if "network" in how.layers else {}
            found = preview({role: files["network"]}, replace(how, layers=layers))
            return found._replace(notes=(f"This is no network; read as --{role}.", *found.notes))
        return Preview(network.details.notes, network)
    if files.keys() & {"network", "costs"}:
        # With a cutoff, nothing is refused or moved for being out of reach.
        k = None if "existing" in files.keys() | how.columns.keys() else sys.maxsize
        problem = load_job(Job(files, replace(how, k=k, cutoff=1.0)), network).problem
        network = None if "costs" in files else network or network_in(files, how)
        return Preview(problem.notes, network, problem.row_demand, len(problem.candidates), problem)
    notes, demand, candidates = list[str](), None, None
    if holds_raster(files.get("demand")):
        notes, demand = describe_raster(files["demand"], how)
    elif "demand" in files:
        table = read_demand(
            files["demand"],
            column=how.demand_column,
            columns=how.columns,
            layer=how.layers.get("demand"),
            unweighted=how.unweighted,
        )
        notes, demand = [*table.notes], table.weights
    if "candidates" in files:
        layer = how.layers.get("candidates")
        sites = read_candidates(files["candidates"], columns=how.columns, layer=layer)
        notes, candidates = [*notes, *sites.notes, *sites.doubts], len(sites.ids)
    if "existing" in files:
        layer, mark = how.layers.get("existing"), {EXISTING: how.columns.get("existing")}
        sites = read_candidates(
            files["existing"], columns=how.columns, layer=layer, today=True, optional=mark
        )
        notes += [*sites.notes, *sites.doubts]
    return Preview(tuple(notes), None, demand, candidates)


def _role_of(path: Path, how: Settings) -> str | None:
    """None if the file may be a faulty network."""
    if how.format is not None:
        return None
    if holds_raster(path):
        return "demand"
    if holds_answer(path) and not holds_layer(path):
        return "costs"
    try:
        table = open_places(path, how.layers.get("network"))
    except InputError:
        return None
    header = table.header or []

    def has(*roles: Role) -> bool:
        return any(role.fits(cell) for role in roles for cell in header)

    placed = has(*COORDINATES) or (table.geometry is not None and not _holds_lines(path, how))
    if has(SOURCE, TARGET) and not placed:
        return None
    if placed or len(table.columns) <= 2:
        weighed = has(DEMAND) or any(map(counts_things, header))
        worded = not placed and len(header) == 2 and Columns(table).holds_words(1)
        listed = worded or has(OPENING_COST, REQUIRED)
        return "candidates" if listed and not weighed else "demand"
    if header and (not header[0] or has(*ENDS)) and not has(OPENING_COST, REQUIRED):
        return "costs"
    return "candidates" if has(OPENING_COST, REQUIRED) else "demand" if has(DEMAND) else None


def _holds_lines(path: Path, how: Settings) -> bool:
    if holds_parquet(path):
        from hubsite.inputs.tables.parquet import parquet_layer

        frame = parquet_layer(str(path))
    else:
        frame = read_layer(path, how.layers.get("network"))
    return any("Line" in str(kind) for kind in frame.geom_type.unique())

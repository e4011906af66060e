"""A problem as plain data. Ids stop here: below, clients and candidates are positions."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hubsite.model.allowance import Allowance
from hubsite.model.objectives.base import Curve, Objective
from hubsite.model.settings import Direction, Settings
from hubsite.network.graph import Graph
from hubsite.network.ids import Id, Ids
from hubsite.network.network import NetworkData
from hubsite.runtime.arrays import Floats, Ints


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ProblemData:
    """Distances come from a `network` or from a `matrix`. posing.py makes and checks one."""

    objective: Objective
    allowance: Allowance

    network: NetworkData | None = None  # with a node for each snapped point
    matrix: Floats | None = None  # one row per candidate, one column per client
    direction: Direction = "to-site"
    unit: str | None = None  # of distances

    clients: Ids
    client_nodes: Ints  # ascending
    row_client: Ints  # by row of demand, as several may name one client
    row_demand: Floats
    client_snaps: Floats | None = None  # how far each was moved onto the network

    candidates: Ids
    candidate_nodes: Ints  # ascending
    opening: Floats
    candidate_snaps: Floats | None = None
    site_names: Mapping[Id, str] = field(default_factory=dict)

    notes: tuple[str, ...] = ()  # what the readers understood
    warnings: tuple[str, ...] = ()
    # Set if this holds only the trips that a plan saved, and says why its own problem is lost.
    lost: str | None = None

    @cached_property
    def demand(self) -> Floats:
        """By client."""
        return np.bincount(self.row_client, self.row_demand).astype(np.float64)

    @property
    def curve(self) -> Curve:
        return self.objective.curve

    @property
    def k(self) -> int | None:
        return self.allowance.k

    @property
    def required(self) -> Ints:
        return self.allowance.required

    def settings(self) -> Settings:
        """Those that the data shows. The others were about reading it."""
        return Settings(k=self.k, direction=self.direction, **vars(self.objective))

    def with_k(self, k: int | None) -> "ProblemData":
        return replace(self, allowance=replace(self.allowance, k=k))

    def from_sites(self) -> tuple[Graph, Graph]:
        """The graph in which a path from a site to a client has their distance, and its reverse."""
        assert self.network is not None
        forward, reverse = self.network.graph, self.network.reverse
        return (forward, reverse) if self.direction == "from-site" else (reverse, forward)


class Job(NamedTuple):
    """A problem as the command line gives it. `files` are by role: those of `Files`, and open."""

    files: dict[str, Path]
    settings: Settings


class Loaded(NamedTuple):
    """A job whose files have been read."""

    job: Job
    problem: ProblemData
    digests: dict[str, str | None]  # by role
    open: tuple[Id, ...] = ()  # the sites under evaluation
    remarks: tuple[str, ...] = ()  # on this run, and not on its problem

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.problem.notes, *self.remarks)

    def noting(self, remark: str) -> "Loaded":
        return self._replace(remarks=(*self.remarks, remark))

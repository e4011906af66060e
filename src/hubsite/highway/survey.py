"""What `hubsite inspect` finds out about a network."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from hubsite.errors import InputError
from hubsite.highway.dimension import highway_dimension
from hubsite.highway.estimate import Scale, estimate_dimension
from hubsite.highway.profile import Level, level_profile
from hubsite.network.network import NetworkData


class Lengths(NamedTuple):
    least: float
    median: float
    greatest: float
    zero: int  # edges of length zero
    whole: bool


class Components(NamedTuple):
    number: int
    largest: int  # in nodes


class Dimension(NamedTuple):
    value: int
    why_not_exact: str | None
    scales: list[Scale]  # what an estimate rests on


class Survey(NamedTuple):
    network: NetworkData
    lengths: Lengths | None
    weak: Components
    strong: Components
    dimension: Dimension
    levels: list[Level]
    why_no_levels: str | None
    rho: float
    seed: int


def survey(
    network: NetworkData, rho: float, seed: int, announce: Callable[[str], None] = lambda step: None
) -> Survey:
    announce("Measuring the highway dimension")
    dimension = _dimension(network, seed)
    announce("Building towns")
    try:
        levels, why_no_levels = level_profile(network, rho, seed), None
    except InputError as reason:
        levels, why_no_levels = [], str(reason)
    weak, strong = _components(network, strong=False), _components(network, strong=True)
    lengths = _lengths(network)
    return Survey(network, lengths, weak, strong, dimension, levels, why_no_levels, rho, seed)


def _lengths(network: NetworkData) -> Lengths | None:
    lengths = network.graph.length
    if not len(lengths):
        return None
    least, median, greatest = np.quantile(lengths, [0, 0.5, 1], method="lower").tolist()
    zero = int((lengths == 0).sum()) // (1 if network.directed else 2)
    return Lengths(least, median, greatest, zero, bool((lengths == np.floor(lengths)).all()))


def _components(network: NetworkData, *, strong: bool) -> Components:
    matrix = network.graph.to_scipy()
    number, labels = connected_components(matrix, connection="strong" if strong else "weak")
    return Components(int(number), int(np.bincount(labels).max()))


def _dimension(network: NetworkData, seed: int) -> Dimension:
    try:
        return Dimension(highway_dimension(network), None, [])
    except InputError as reason:
        scales = estimate_dimension(network, seed)
        return Dimension(max((scale.hubs for scale in scales), default=0), str(reason), scales)

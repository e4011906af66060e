"""Fitting a problem to the sites that somebody already has."""

import copy
from itertools import compress

import numpy as np

from hubsite.errors import InputError
from hubsite.model.posing import Problem
from hubsite.network.ids import Id, Ids, Located
from hubsite.runtime.arrays import distinct


def problem_around(problem: Problem, sites: list[Id]) -> Problem:
    """The problem in which the sites, with the required ones, are a plan of exactly k."""
    if not sites and not len(problem._required):
        raise InputError("There are no sites to evaluate. Name at least one.")
    other, known = copy.copy(problem), problem._candidates.find_all(sites) >= 0
    network = problem._network
    if not known.all() and network is not None and problem._candidate_snaps is None:
        fee = problem._common_fee(list(compress(sites, ~known)))
        points = 0 if problem._client_snaps is None else len(problem._client_snaps)
        ids = Ids(network.ids[: network.n_nodes - points])
        nodes = np.append(problem._candidate_nodes, ids.positions(sites, "open"))
        required = problem._candidates.take(problem._required)
        listed = Located(distinct(len(ids), nodes))
        other._set_candidates(ids, listed, required, fee, "the network")
    positions = other._candidates.positions(sites, "open", "the candidates")
    return other._with_k(len(np.union1d(positions, other._required)))

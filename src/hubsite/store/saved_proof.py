"""A derivation as ``proof.npz``. docs/proofs.md gives the format."""

import itertools
import typing
from pathlib import Path
from types import NoneType

import numpy as np

from hubsite.model.allowance import Rates
from hubsite.model.derivation import Branches, Derivation, Kind, Reduction, Step
from hubsite.runtime.arrays import Floats, Ints
from hubsite.store.saved_arrays import Archive, Numbers, archive_bytes

_ANY = 2**62  # whether positions fit the problem is for the check to say
_LISTS = "prices", "closed", "opened", "barred", "group"


def proof_bytes(proof: Derivation) -> bytes:
    about = {"kind": proof.kind, "unlimited": proof.unlimited, "radius": None}
    steps = [step for tree in proof.trees for step in tree.steps]
    arrays: dict[str, Numbers] = {
        "prices": proof.prices,
        "reach": proof.reach,
        "merges": proof.merges + 1,
        "rates": np.array([*proof.rates, *proof.charges], np.float64),
        "tree_bound": np.array([tree.bound for tree in proof.trees], np.float64),
        "tree_steps": np.cumsum([0, *(tree.length for tree in proof.trees)]),
        "step_after": np.array([2 * (step.parent + 1) + step.side for step in steps], np.int64),
        "step_client": np.array([step.client + 1 for step in steps], np.int64),
    }
    for owner, items, names in (
        ("tree", proof.trees, ("columns", "clients")),
        ("step", steps, _LISTS),
    ):
        for name in names:
            lists = [getattr(item, name) for item in items]
            arrays[f"{owner}_{name}"] = np.concatenate([np.empty(0, np.int64), *lists])
            arrays[f"{owner}_{name}_first"] = np.cumsum([0, *map(len, lists)])
    if (cover := proof.cover) is not None:
        about["radius"] = min(float(cover.radius), 1e308)  # type: ignore[assignment]
        arrays |= {"cover_clients": cover.clients, "cover_candidates": cover.candidates}
        arrays["cover_stand_in"] = cover.stand_in + 1
    return archive_bytes(about, arrays)


def read_proof(path: Path, content: bytes) -> Derivation:
    saved = Archive.unzipped(path, content)
    after, bounds = saved.positions("step_after", _ANY), saved.floats("tree_bound", None)
    client = saved.positions("step_client", _ANY, len(after)) - 1
    lists = (_lists(saved, f"step_{name}", len(after)) for name in _LISTS)
    columns = (after // 2 - 1).tolist(), (after % 2).tolist(), *lists, client.tolist()
    steps = list(map(Step._make, zip(*columns, strict=True)))
    first = saved.offsets("tree_steps", len(bounds)).tolist()
    saved.require("tree_steps", first[-1] == len(steps))
    named = (_lists(saved, f"tree_{name}", len(bounds)) for name in ("columns", "clients"))
    trees = tuple(
        Branches(own, clients, bound, steps[start:stop], stop - start)
        for own, clients, bound, start, stop in zip(
            *named, bounds.tolist(), first, first[1:], strict=False
        )
    )
    cover, rates = None, saved.floats("rates", 4).tolist()
    if (radius := saved.about.take("radius", float, NoneType)) is not None:
        clients, candidates, stand_in = (
            saved.positions(f"cover_{name}", _ANY) for name in ("clients", "candidates", "stand_in")
        )
        cover = Reduction(radius, clients, candidates, stand_in - 1)
    return Derivation(
        saved.about.one_of("kind", typing.get_args(Kind)),
        saved.floats("prices", None),
        saved.floats("reach", None),
        Rates(*rates[:2]),
        Rates(*rates[2:]),
        trees,
        saved.about.take("unlimited", bool),
        cover,
        saved.positions("merges", _ANY) - 1,
    )


def _lists(saved: Archive, name: str, count: int) -> list[Floats | Ints]:
    first = saved.offsets(f"{name}_first", count).tolist()
    size = first[-1]
    flat = (
        saved.floats(name, size) if name.endswith("prices") else saved.positions(name, _ANY, size)
    )
    return [flat[start:stop] for start, stop in itertools.pairwise(first)]

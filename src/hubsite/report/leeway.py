"""The leeway of a plan's sites, as a table. The page and the map layers share one search for it."""

from weakref import WeakKeyDictionary

from hubsite.engine.leeway import Leeway, leeway
from hubsite.model.plan import ResultData
from hubsite.model.tables import Columns

_FOUND: WeakKeyDictionary[ResultData, Leeway] = WeakKeyDictionary()


def leeway_of(result: ResultData) -> Leeway:
    if result not in _FOUND:
        _FOUND[result] = leeway(result)
    return _FOUND[result]


def leeway_table(result: ResultData) -> Columns:
    moves, ids = leeway_of(result), result.problem.candidates
    return {
        "site": ids.take(moves.site),
        "candidate": ids.take(moves.candidate),
        "loss": moves.loss,
    }

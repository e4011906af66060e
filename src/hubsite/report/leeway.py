"""The page and the map layers share one search for the leeway of a plan's sites."""

from weakref import WeakKeyDictionary

from hubsite.engine.leeway import Leeway, leeway
from hubsite.model.plan import ResultData

_FOUND: WeakKeyDictionary[ResultData, Leeway] = WeakKeyDictionary()


def leeway_of(result: ResultData) -> Leeway:
    if result not in _FOUND:
        _FOUND[result] = leeway(result)
    return _FOUND[result]

"""Groups of clients, such as districts, for which a plan's trips are told apart."""

from typing import NamedTuple

from hubsite.runtime.arrays import Ints


class Groups(NamedTuple):
    column: str  # the header that they came from
    names: tuple[str, ...]
    of_row: Ints  # by row of demand

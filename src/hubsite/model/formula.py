"""A Boolean formula, for the reduction that shows the problem hard."""

from typing import NamedTuple


class Formula(NamedTuple):
    """A conjunction of clauses over the variables 1, 2, …, in which −x means "not x"."""

    variables: int
    clauses: tuple[tuple[int, ...], ...]

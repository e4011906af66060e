"""What a reader wants from a table, and what the user said about finding it."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass

from hubsite.errors import InputError
from hubsite.inputs.tables.edge_roles import EDGE_ROLES
from hubsite.inputs.tables.header import HeaderFinder, find_header, name_test
from hubsite.inputs.tables.roles import (
    CAPACITY,
    CLIENT,
    COST,
    EXISTING,
    GROUP,
    ID,
    LAT,
    LOAD,
    LON,
    MIN_LOAD,
    NAME,
    OPENING_COST,
    REQUIRED,
    SITE,
    Role,
    X,
    Y,
)

GROUP_OPTION = "--group-column (group_column= in Python)"
_ON_REQUEST = {
    GROUP: GROUP_OPTION,
    CAPACITY: "--capacity (capacity= in Python)",
    MIN_LOAD: "--min-load (min_load= in Python)",
    EXISTING: "--column existing=HEADER (columns= in Python)",
    LOAD: "--load-column (load= in Python)",
}
# For each table, what the user calls the roles whose columns can be named.
COLUMN_ROLES = {
    "network": EDGE_ROLES,
    "nodes": {"node-id": ID, "node-x": X, "node-y": Y, "node-name": NAME},
    "demand": {"demand-id": ID, "demand-x": X, "demand-y": Y},
    "candidates": {
        "candidate-id": ID,
        "candidate-x": X,
        "candidate-y": Y,
        "candidate-name": NAME,
        "opening-cost": OPENING_COST,
        "required": REQUIRED,
        "existing": EXISTING,
    },
    "existing": {"existing-id": ID, "existing-x": X, "existing-y": Y, "existing-name": NAME},
    "groups": {"group-id": ID},
    "costs": {"client": CLIENT, "site": SITE, "cost": COST},
}


def check_roles(columns: Mapping[str, str] | None) -> None:
    """Raise an InputError unless `columns` maps known roles to headers."""
    if columns is None:
        return
    if not isinstance(columns, Mapping):
        raise InputError(
            f"columns must map roles to headers, as {{'source': 'von'}} does, not be {columns!r}."
        )
    known = [key for roles in COLUMN_ROLES.values() for key in roles]
    for key, header in columns.items():
        if key not in known:
            raise InputError(
                f"--column (columns= in Python) knows no role {key!r}. The roles are "
                f"{', '.join(known)}. For the length use --weight, and for the demand "
                "--demand-column."
            )
        if not isinstance(header, str) or not header.strip():
            raise InputError(
                f"--column (columns= in Python) must give the role {key!r} a header, as a string, "
                f"not {header!r}."
            )


@dataclass(frozen=True)
class Kind:
    """One of the tables that a problem is made of."""

    name: str  # a key of `COLUMN_ROLES`
    roles: tuple[Role, ...]  # by which its header is known
    # Whether a sheet is such a table, given a test for whether it has a column of some role.
    fits: Callable[[Callable[[Role], bool]], bool]
    amount: tuple[Role, str] | None = None  # the role that has an option of its own, and that
    find_header: HeaderFinder = find_header
    fewest_columns: int = 1


class Request:
    def __init__(
        self,
        kind: Kind,
        columns: Mapping[str, str] | None = None,
        layer: str | None = None,
        amount: str | None = None,
        asked: Mapping[Role, str | None] | None = None,
    ) -> None:
        """`amount` is the header given with the option of `Kind.amount`.

        `asked` has the headers for the roles that no column has unless it is named.
        """
        check_roles(columns)
        if not isinstance(amount, str | None):
            raise InputError(f"A column is named by its header, as a string, not by {amount!r}.")
        if not isinstance(layer, str | None):
            raise InputError(f"layer must be a sheet's or layer's name, as a string: {layer!r}.")
        self.kind, self.layer = kind, layer
        roles = COLUMN_ROLES[kind.name]
        self.named = {roles[key]: name for key, name in (columns or {}).items() if key in roles}
        self.options = {
            role: f"--column {key}=HEADER (columns= in Python)" for key, role in roles.items()
        }
        if X in self.options:
            self.options |= {LON: self.options[X], LAT: self.options[Y]}
        if kind.amount is not None:
            role, self.options[role] = kind.amount[0], kind.amount[1]
            if amount is not None:
                self.named[role] = amount
        for role, header in (asked or {}).items():
            if header is not None:
                self.named[role], self.options[role] = header, _ON_REQUEST[role]
        self.hints: list[str] = []  # more headers that the table may have
        self.is_name = name_test(kind.roles, list(self.named.values()))

    def hinted(self, headers: Mapping[Role, str | None]) -> "Request":
        """One by which these headers are known too, whether the table has them or not."""
        twin = copy(self)
        twin.hints = list(filter(None, headers.values()))
        twin.is_name = name_test(self.kind.roles, twin.headers)
        return twin

    def widened(self, headers: Mapping[Role, str | None], header: Sequence[str]) -> "Request":
        """One that also names those of the `headers` that are in the table's `header`."""
        twin = copy(self)
        twin.named, twin.options = dict(self.named), dict(self.options)
        for role, name in headers.items():
            if name and role not in self.named and any(map(name_test((), [name]), header)):
                twin.named[role] = name
                twin.options.setdefault(role, _ON_REQUEST.get(role, "--column"))
        return twin

    @property
    def headers(self) -> list[str]:
        """All that the user has named."""
        return [*self.named.values(), *self.hints]

    @property
    def layer_option(self) -> str:
        if self.kind.name == "network":
            return "--layer NAME (layer= in Python)"
        return f"--layer {self.kind.name}=NAME"

    def fits(self, header: Sequence[str]) -> bool:
        """Whether a header is that of the table wanted."""
        if not all(any(map(name_test((), [name]), header)) for name in self.named.values()):
            return False
        return self.kind.fits(lambda role: role in self.named or any(map(role.fits, header)))

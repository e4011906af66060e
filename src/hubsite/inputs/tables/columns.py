"""Choosing the column for each role, and telling the user what was chosen."""

import re

from hubsite.errors import InputError
from hubsite.inputs.files.text import quoted
from hubsite.inputs.tables.durations import is_duration
from hubsite.inputs.tables.numbers import is_endless, is_missing, is_number
from hubsite.inputs.tables.request import Request
from hubsite.inputs.tables.roles import (
    ATTRIBUTE,
    CAPACITY,
    COORDINATES,
    COST,
    DEMAND,
    GROUP,
    ID,
    LABEL,
    LOAD,
    MIN_LOAD,
    NAME,
    ROW_NUMBER,
    Role,
    plain_header,
)
from hubsite.inputs.tables.table import Table

_LIKE_AN_AMOUNT = re.compile(r"\W*\d|[#=]")
_NEVER_AMOUNTS = (ID, ROW_NUMBER, ATTRIBUTE, *COORDINATES)
_MAY_SHARE = {(DEMAND, LOAD), (CAPACITY, MIN_LOAD)}  # one column may be named for both


class Columns:
    """Hands out the columns of a table, each at most once. Those the user named are set aside."""

    def __init__(self, table: Table, request: Request | None = None) -> None:
        self.table = table
        self.options = request.options if request else {}  # what names the column of each role
        self.header = table.header or [""] * len(table.columns)
        self._taken: dict[int, Role] = {}
        self._hidden: set[int] = set()
        self._named: dict[Role, int] = {}
        named = request.named if request else {}
        for role in sorted(named, key=lambda role: role is NAME):
            self._named[role] = self._take_named(named[role], role)

    def take(self, column: int, role: Role) -> int:
        self._taken[column] = role
        return column

    def release(self, column: int) -> None:
        del self._taken[column]

    def hide(self, columns: list[int]) -> None:
        """Take columns that are too many for a note."""
        self._hidden.update(columns)

    def is_named(self, role: Role) -> bool:
        return role in self._named

    def named(self, role: Role) -> int | None:
        return self._named.get(role)

    def fits(self, column: int, *roles: Role) -> bool:
        return any(role.fits(self.header[column]) for role in roles)

    def is_called(self, column: int, *roles: Role) -> bool:
        return any(role.is_called(self.header[column]) for role in roles)

    def left(self, *, besides: tuple[Role, ...] = ()) -> list[int]:
        """The columns not yet taken, without those that fit one of the roles `besides`."""
        return [
            column
            for column in range(len(self.header))
            if column not in self._taken
            and column not in self._hidden
            and not self.fits(column, *besides)
        ]

    def find(self, role: Role) -> int | None:
        """Take the column that the user named for the role, or whose header fits it."""
        if role in self._named:
            return self._named[role]
        ranks = {column: role.rank(self.header[column]) for column in self.left()}
        best = min((rank for rank in ranks.values() if rank is not None), default=None)
        if best is None:
            return None
        return self.only([column for column in ranks if ranks[column] == best], role)

    def find_any(self, *roles: Role) -> int | None:
        """`find` for the first of the roles that has a column."""
        return next((at for role in roles if (at := self.find(role)) is not None), None)

    def find_name(self) -> int | None:
        """Names only label results, so of two columns that fit, the first will do."""
        if NAME in self._named:
            return self._named[NAME]
        fits = [at for at in self.left() if self.fits(at, NAME)]
        fits = fits or [at for at in self.left() if self.fits(at, LABEL)]
        best = min(fits, key=lambda at: NAME.rank(self.header[at]) or 0, default=None)
        return None if best is None else self.take(best, NAME)

    def amount(self, role: Role, *, besides: tuple[Role, ...] = ()) -> int | None:
        """Take the column that fits the role, or else the lone remaining column of numbers."""
        if (column := self.find(role)) is not None:
            return column
        left = self.left(besides=_NEVER_AMOUNTS + besides)
        fits = list(filter(self.holds_numbers, left))
        if not fits and role is COST:
            fits = list(filter(self.table.holds_times, left))
        return self.only(fits, role) if fits else None

    def find_id(self, others: tuple[Role, ...]) -> int | None:
        """Take the column of ids: by its header, or else the first if it has no other meaning."""
        if self.table.header is None:
            return self.take(0, ID)
        left, unknown = self.left(), self.left(besides=(ROW_NUMBER, *others))
        unnamed = 0 in left and not self.header[0]
        labels = unnamed and not self.holds_numbers(0)
        # An index that someone chose goes before a column of names.
        chosen = self.table.indexed and (labels or 0 in unknown)
        if chosen and not self.is_named(ID) and not any(map(self.surely_ids, left)):
            return self.take(0, ID)
        if (column := self.find(ID)) is not None:
            return column
        if labels or 0 in unknown:
            return self.take(0, ID)
        after_numbering = 1 in unknown and self.fits(0, ROW_NUMBER) and len(self.header) > 2
        if after_numbering and self.table.geometry is None and self.holds_words(1):
            return self.take(1, ID)
        # pandas writes a Series under a header with no name for its index.
        series = unnamed and len(self.header) == 2
        index = self.table.indexed and 0 in self.left(besides=others)
        return self.take(0, ID) if series or index else None

    def surely_ids(self, column: int) -> bool:
        """Whether the user or the header calls a column the ids, which ``name`` does not."""
        header = self.header[column]
        return self._named.get(ID) == column or (ID.fits(header) and not NAME.fits(header))

    def counts_rows(self, column: int) -> bool:
        """Whether a column is like the index of a frame from which some rows were dropped."""
        plain = self.fits(column, ROW_NUMBER) and not self.surely_ids(column)
        return plain and self.holds_numbers(column)

    def may_be_amounts(self, column: int) -> bool:
        """Whether a column was taken for ids by its position alone, though it holds numbers."""
        known = self.is_named(ID) or self.table.indexed or self.fits(column, *_NEVER_AMOUNTS)
        return not known and self.holds_numbers(column)

    def holds_numbers(self, column: int) -> bool:
        """By majority, so that a faulty cell is reported rather than hiding its column."""
        sample = [cell for cell in self.table.columns[column][:200] if not is_missing(cell)]
        return bool(sample) and 2 * sum(map(is_number, sample)) >= len(sample)

    def holds_words(self, column: int) -> bool:
        """Unlike the opposite of `holds_numbers`, this is false for an empty column."""
        sample = [cell for cell in self.table.columns[column][:200] if not is_endless(cell)]
        return 2 * sum(is_number(cell) or is_duration(cell) for cell in sample) < len(sample)

    def holds_prose(self, column: int) -> bool:
        """Whether a column has words, and none is a faulty amount such as ``12 a day``."""
        cells = self.table.columns[column]
        # The first cells mostly settle this, which counts in a table of thousands of columns.
        if any(map(_LIKE_AN_AMOUNT.match, cells[:5])):
            return False
        return self.holds_words(column) and not any(map(_LIKE_AN_AMOUNT.match, cells))

    def missing(self, role: Role, otherwise: str = "") -> InputError:
        """The error for a role that no column has."""
        ways = [f"Add or rename one so that its header is {role.usual!r}"]
        if role in self.options and self.left():
            ways.append(f"or choose one with {self.options[role]}")
        return self.table.error(
            f"No column gives the {role.what}. The columns are "
            f"{self.listed(list(range(len(self.header)))) or 'none'}. "
            f"{', '.join(filter(None, [*ways, otherwise]))}."
        )

    def listed(self, columns: list[int], most: int = 12) -> str:
        more = f" and {len(columns) - most:,} more" if len(columns) > most else ""
        return ", ".join(map(self.table.label, columns[:most])) + more

    def notes(self, *remarks: str) -> tuple[str, ...]:
        """The table's own notes, and one on the columns that ends with the `remarks`."""
        table = self.table
        taken = ", ".join(
            f"{'' if self.header[at] else 'column '}{table.label(at)} as {role.what}"
            for at, role in sorted(self._taken.items())
        )
        parts = [f"read {taken or 'the shapes'}"]
        if table.header is None:
            parts = [f"no header, so read {taken}"]
        if ignored := self.left():
            parts.append(f"ignored {self.listed(ignored, 40)}")
        return (*table.notes, f"{table.name}: {'; '.join([*parts, *remarks])}.")

    def holding(self, *roles: Role) -> list[int]:
        """The columns that were taken for these roles."""
        return [column for column, role in self._taken.items() if role in roles]

    def headed(self, name: str, role: Role) -> int:
        """The column that the user has named for a role, whether it is taken or not."""
        option = self.options[role]
        if self.table.header is None:
            raise self.table.error(
                f"{option} names the column {quoted(name)}, but no header with that name was "
                "found. Check the spelling, or add a header."
            )
        every, key = range(len(self.header)), plain_header(name)
        fits = [at for at in every if self.header[at] == name.strip()] or [
            at for at in every if key and plain_header(self.header[at]) == key
        ]
        if not fits:
            offered = list(every) if role is GROUP else self.left()
            raise self.table.error(
                f"No column for the {role.what} is named {quoted(name)}. Give {option} one of "
                f"these: {self.listed(offered, 40) or 'none is left'}."
            )
        return fits[0] if len(fits) == 1 else self.only(fits, role)

    def _take_named(self, name: str, role: Role) -> int:
        if (column := self.headed(name, role)) not in self._taken:
            return self.take(column, role)
        if role is NAME or (self._taken[column], role) in _MAY_SHARE:
            return column
        raise self.table.error(
            f"The column {quoted(name)} is named as both the {self._taken[column].what} and "
            f"the {role.what}. Name another for one of them."
        )

    def only(self, fits: list[int], role: Role) -> int:
        if len(fits) > 1:
            option = self.options.get(role)
            distinct = len({self.header[column] for column in fits}) == len(fits)
            way = f"Choose one with {option}" if option and distinct else "Rename all but one"
            raise self.table.error(
                f"More than one column could give the {role.what}: {self.listed(fits)}. {way}."
            )
        return self.take(fits[0], role)

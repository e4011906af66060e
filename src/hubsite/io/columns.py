"""Choosing the column for each role, and telling the user what was chosen."""

from hubsite.errors import InputError
from hubsite.io.numbers import is_missing, is_number
from hubsite.io.roles import ATTRIBUTE, COORDINATES, ID, ROW_NUMBER, Role, plain_header
from hubsite.io.table import Table
from hubsite.io.text import quoted

_NEVER_AMOUNTS = (ID, ROW_NUMBER, ATTRIBUTE, *COORDINATES)


class Columns:
    """Hands out the columns of a table, each at most once."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._header = table.header or [""] * len(table.columns)
        self._taken: dict[int, Role] = {}

    def take(self, column: int, role: Role) -> int:
        self._taken[column] = role
        return column

    def left(self, *, besides: tuple[Role, ...] = ()) -> list[int]:
        """The columns not yet taken, without those that fit one of the roles `besides`."""
        return [
            column
            for column, header in enumerate(self._header)
            if column not in self._taken and not any(role.fits(header) for role in besides)
        ]

    def find(self, role: Role, option: str | None = None) -> int | None:
        """Take the column whose header fits the role. `option` is what settles a tie."""
        ranks = {column: role.rank(self._header[column]) for column in self.left()}
        best = min((rank for rank in ranks.values() if rank is not None), default=None)
        if best is None:
            return None
        return self._only([column for column in ranks if ranks[column] == best], role, option)

    def named(self, name: str, role: Role, option: str) -> int:
        """Take the column that the user named with `option`."""
        if self.table.header is None:
            raise self.table.error(
                f"{option} names the column {quoted(name)}, but the table has no header. Add one."
            )
        left, key = self.left(), plain_header(name)
        fits = [at for at in left if self._header[at] == name.strip()] or [
            at for at in left if key and plain_header(self._header[at]) == key
        ]
        if not fits:
            raise self.table.error(
                f"No column for the {role.what} is named {quoted(name)}. Give {option} one of "
                f"these: {self.listed(left) or 'none is left'}."
            )
        return self._only(fits, role, None)

    def amount(self, role: Role, option: str) -> int | None:
        """Take the column that fits the role, or else the lone remaining column of numbers."""
        if (column := self.find(role, option)) is not None:
            return column
        fits = [at for at in self.left(besides=_NEVER_AMOUNTS) if self._holds_numbers(at)]
        return self._only(fits, role, option) if fits else None

    def node_id(self, others: tuple[Role, ...]) -> int:
        """Take the column of ids: by its header, or else the first if it has no other meaning."""
        if (column := self.find(ID)) is not None:
            return column
        # pandas writes a Series under a header with no name for its index.
        index = len(self._header) == 2 and not self._header[0] and 0 in self.left()
        if index or 0 in self.left(besides=(ROW_NUMBER, *others)):
            return self.take(0, ID)
        raise self.missing(ID)

    def missing(self, role: Role, option: str | None = None) -> InputError:
        """The error for a role that no column has."""
        other = f", or choose one with {option}" if option and self.left() else ""
        return self.table.error(
            f"No column gives the {role.what}. The columns are "
            f"{self.listed(list(range(len(self._header))))}. Add or rename one so that its "
            f"header is {role.usual!r}{other}."
        )

    def listed(self, columns: list[int], most: int = 12) -> str:
        more = f" and {len(columns) - most:,} more" if len(columns) > most else ""
        return ", ".join(map(self.table.label, columns[:most])) + more

    def notes(self, *remarks: str) -> tuple[str, ...]:
        """The table's own notes, and one on the columns that ends with the `remarks`."""
        table = self.table
        taken = ", ".join(
            f"{'' if self._header[at] else 'column '}{table.label(at)} as {role.what}"
            for at, role in sorted(self._taken.items())
        )
        parts = [f"read {taken}" if table.header else f"no header, so read {taken}"]
        if ignored := self.left():
            parts.append(f"ignored {self.listed(ignored, 5)}")
        return (*table.notes, f"{table.name}: {'; '.join([*parts, *remarks])}.")

    def _only(self, fits: list[int], role: Role, option: str | None) -> int:
        if len(fits) > 1:
            distinct = len({self._header[column] for column in fits}) == len(fits)
            way = f"Choose one with {option}" if option and distinct else "Rename all but one"
            raise self.table.error(
                f"More than one column could give the {role.what}: {self.listed(fits)}. {way}."
            )
        return self.take(fits[0], role)

    def _holds_numbers(self, column: int) -> bool:
        """By majority, so that a faulty cell is reported rather than hiding its column."""
        sample = [cell for cell in self.table.columns[column][:200] if not is_missing(cell)]
        return bool(sample) and 2 * sum(map(is_number, sample)) >= len(sample)

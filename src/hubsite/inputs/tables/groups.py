"""A column as groups of clients."""

from hubsite.inputs.tables.columns import Columns
from hubsite.inputs.tables.further import texts_of
from hubsite.inputs.tables.request import GROUP_OPTION
from hubsite.inputs.tables.roles import DEMAND, GROUP
from hubsite.model.groups import Groups, groups_named
from hubsite.runtime.cells import Cells


def group_column(columns: Columns, name: str | None) -> int | None:
    """Take it, unless it has another role: naming it must not change the ids or the demand."""
    if name is None:
        return None
    columns.options = {**columns.options, GROUP: GROUP_OPTION}
    column = columns.headed(name, GROUP)
    return columns.take(column, GROUP) if column in columns.left(besides=(DEMAND,)) else column


def groups_of(header: str, cells: Cells) -> Groups:
    distinct = (cells := texts_of(cells)).distinct()
    return groups_named(" ".join(header.split()), cells.take(distinct.first), distinct.of)

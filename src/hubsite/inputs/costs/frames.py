"""What Python callers give as costs: a bare matrix, or a table that only comes as a frame."""

from collections.abc import Mapping
from typing import Any

from hubsite.errors import first_few, warning
from hubsite.inputs.tables.looks import counts_things, may_name_a_site, names_codes
from hubsite.inputs.tables.roles import CLIENT, COST, DEMAND, DESTINATION, ENDS, ORIGIN, SITE, Role


def as_table(
    frame: Any, columns: Mapping[str, str] | None, demand: str | None, group: str | None
) -> Any | None:
    """The frame to read as a file is, or None if its every column is a site."""
    headers = _headers(frame)

    def has(*roles: Role) -> bool:
        labels = headers + (list(map(str, frame.index.names)) if frame.index.nlevels > 1 else [])
        return any(role.is_called(label) for role in roles for label in labels)

    if (columns or {}).keys() & {"client", "site", "cost"}:
        return frame
    if has(CLIENT, ORIGIN) + has(SITE, DESTINATION) + any(map(_names_costs, headers)) > 1:
        return frame
    counts = [
        header
        for header in headers
        if DEMAND.is_called(header) or (counts_things(header) and not may_name_a_site(header))
    ] + [name for name in (demand, group) if name is not None and name in list(frame.columns)]
    # Target is also a shop. Such a header names the rows only if nothing else does.
    first = next(iter(frame.columns), None)
    numbered = frame.index.names == [None] and frame.index.dtype.kind == "i"
    if numbered and first in counts:
        return frame.rename_axis("client")
    named = first in headers and (first.lower() == "id" or any(e.is_called(first) for e in ENDS))
    return frame if counts or "id" in headers or (numbered and named) else None


def doubts_of_matrix(frame: Any) -> tuple[str, ...]:
    odd = [
        header
        for header in _headers(frame)
        if counts_things(header)
        or names_codes(header)
        or _names_costs(header)
        or CLIENT.is_called(header)
    ]
    doubt = (
        f"costs: every column is taken as a site, also {first_few(odd, 3)}. Name any that is not, "
        'with demand_column= or with columns={"client": ..., "site": ..., "cost": ...}.'
    )
    return (warning(doubt),) if odd else ()


def _names_costs(header: str) -> bool:
    return COST.fits(header) and not DEMAND.fits(header)


def _headers(frame: Any) -> list[str]:
    """Those that are no row's id, and no code such as an airport's."""
    texts = [label for label in frame.columns if isinstance(label, str)]
    places, coded = set(frame.index), all(len(text) <= 3 and text.isupper() for text in texts)
    return [] if coded and len(texts) > 1 else [text for text in texts if text not in places]

"""Columns of demand and candidate tables that may not mean what they were taken to."""

from collections.abc import Iterator

from hubsite.errors import warning
from hubsite.inputs.files.text import quoted
from hubsite.inputs.tables.columns import Columns
from hubsite.inputs.tables.looks import holds_codes, is_measure
from hubsite.inputs.tables.roles import (
    CAPACITY,
    DEMAND,
    OPENING_COST,
    REQUIRED,
    header_words,
    names,
    plain_header,
)
from hubsite.inputs.tables.table import YES_NO, Table
from hubsite.inputs.tables.totals import says_total
from hubsite.model.sentinels import sentinel_in
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.cells import Cells

UNWEIGHTED = "--unweighted (unweighted=True in Python)"
_TO_LIMIT = "To limit each site by it, name it with --capacity (capacity= in Python)"
_MUST = ["required", "existing", "fixed", "mandatory", "current", "keep", "open", "operational"]
# ArcGIS marks as chosen what its last run opened.
_MAY = ["candidate", "potential", "proposed", "planned", "optional", "possible", "new", "chosen"]
# In English, Portuguese, Spanish, French, German and Italian.
_GONE = names(
    "closed inactive former demolished fechado fechada inativo inativa desativado desativada "
    "cerrado cerrada inactivo inactiva fermé fermée inactif geschlossen inaktiv chiuso chiusa"
)
_THERE = names(
    "active ativo ativa aberto aberta existente activo activa abierto abierta actif ouvert ouverte "
    "aktiv geöffnet bestehend attivo attiva aperto aperta sim sí si oui ja sì"
)
_NOT_YET = names("não nao non nein planejado planejada previsto prevista prévu geplant proposto")
_STATES = {"status", "situacao", "situacion", "statut", "etat", "zustand", "stato"}
_MUST_OPEN = {**YES_NO, "x": 1, **dict.fromkeys(_MUST, 1), **dict.fromkeys(_MAY, 0)}

_FLAGS = {*_MUST, "predefined", "preselected", "forced", "locked", "exists", "built", "must"}
_BARRING = {"closed", "excluded", "exclude", "forbidden", "unavailable", "ineligible", "competitor"}
_ALLOWING = {"available", "eligible", "allowed", "feasible", "suitable", "candidate", "include"}
_FILLERS = {"is", "site", "facility", "location", "already", "currently", "flag", "status", "yn"}
_PRICES = set(names("cost costs price rent capex fee investment preco custo precio prix preis"))
_PERIODS = {"year", "period", "scenario", "jahr", "annee", "ano"}
_SYSTEMS = {"crs", "epsg", "srid", "datum", "srs", "utmzone"}


def check_guess(columns: Columns, column: int) -> None:
    """Of a column that is taken for the demand only as no other holds numbers."""
    if holds_codes(columns.header[column], columns.table.columns[column]):
        raise columns.table.error(
            f"These numbers look like ids, not like demand. To count each row as 1, add "
            f"{UNWEIGHTED}. If they are the demand, name them with {columns.options[DEMAND]}.",
            column=column,
        )


def of_demand(
    columns: Columns, column: int | None, weights: Floats, ids: Cells, *, placed: bool
) -> tuple[str, ...]:
    table, found = columns.table, list(_of_systems(columns) if placed else ())
    if column is not None and (mark := sentinel_in(weights)) and (mark.machine or mark.nines):
        row = int((weights >= mark.value).argmax())
        text = f"{quoted(table.columns[column][row])} looks like a mark for no data."
        if mark.machine:
            raise table.error(f"{text} Write 0 there, or remove those rows.", row, column)
        if mark.value > 100 * weights.max(initial=0, where=weights < mark.value):
            found.append(f"on {table.where(row)}, {text} It counts as demand")
    guessed = column is not None and not columns.is_named(DEMAND)
    if column is not None and guessed and is_measure(columns.header[column]):
        found.append(
            f"{table.label(column)} is taken as the demand, as no other column holds amounts. To "
            f"count each row as 1, add {UNWEIGHTED}"
        )
    if columns.left() and len(ids.distinct().first) < len(ids):
        for at in columns.left():
            words = _words(table.columns[at])
            periods = plain_header(columns.header[at]) in _PERIODS
            if len(words) > 1 and (periods or any(map(says_total, words))):
                found.append(
                    f"rows that share an id are added up, across all values of {table.label(at)}. "
                    "If that counts people twice, keep only the rows that you want"
                )
    return _warnings(columns, found)


def of_candidates(
    columns: Columns, *, flagged: bool, priced: bool, placed: bool
) -> tuple[str, ...]:
    """`flagged` and `priced` say whether required sites and opening costs have their column."""
    found = list(_of_systems(columns) if placed else ())
    for at in columns.left():
        named, words = set(header_words(columns.header[at])), _words(columns.table.columns[at])
        yes_no = len(words) > 1 and words <= {*YES_NO, "x"}
        typed = _is_facility_type(columns.header[at]) and words <= set("0123")
        marks = len(words) > 1 and words <= _MUST_OPEN.keys() and words & set(_MUST)
        said = named - _FILLERS if yes_no else set()
        advice = None
        if columns.fits(at, CAPACITY) and not columns.is_named(CAPACITY):
            advice = _TO_LIMIT
        elif (
            words & _BARRING or (typed and "2" in words) or (said and said <= _BARRING | _ALLOWING)
        ):
            advice = "Every row is a candidate, so remove those that are not"
        elif not flagged and (marks or (typed and "1" in words) or (said and said <= _FLAGS)):
            option = columns.options[REQUIRED].replace("HEADER", _shell(columns.header[at]))
            advice = (
                f"If it marks the sites that must open, add {option}. If it marks today's sites, "
                f"to add to or close, add --column existing={_shell(columns.header[at])}"
            )
        elif not priced and named & _PRICES and columns.holds_numbers(at):
            option = columns.options[OPENING_COST].replace("HEADER", _shell(columns.header[at]))
            advice = f"If it holds the opening costs, add {option}"
        if advice:
            found.append(f"the column {columns.table.label(at)} is not used. {advice}")
    return _warnings(columns, found)


def of_today(columns: Columns, *, marked: bool, placed: bool) -> tuple[str, ...]:
    found = list(_of_systems(columns) if placed else ())
    for at in () if columns.is_named(CAPACITY) else columns.left():
        if columns.fits(at, CAPACITY):
            found.append(f"the column {columns.table.label(at)} is not used. {_TO_LIMIT}")
    for at in () if marked else columns.left():
        named, words = set(header_words(columns.header[at])), _words(columns.table.columns[at])
        flag = len(words) > 1 and words <= {*YES_NO, "x"} and named & (_FLAGS | {"active"})
        flag = flag or (len(words) > 1 and named & _STATES)
        if flag or words & {*_MAY, *_GONE} - {"new"} or _is_facility_type(columns.header[at]):
            header = _shell(columns.header[at])
            found.append(
                f"the column {columns.table.label(at)} is not used, so every row counts as open "
                f"today. If it marks those that are, add --column existing={header}; if those "
                f"that must stay, --column required={header}"
            )
    return _warnings(columns, found)


def existing_flags(table: Table, column: int) -> Ints:
    typed = table.header is not None and _is_facility_type(table.header[column])
    meanings = (
        _MUST_OPEN
        | dict.fromkeys(_THERE, 1)
        | dict.fromkeys([*_GONE, *_NOT_YET, *["3"] * typed], 0)
    )
    return table.choices(column, meanings, "yes or no, or existing or candidate")


def required_flags(table: Table, column: int) -> Ints:
    typed = table.header is not None and _is_facility_type(table.header[column])
    meanings = _MUST_OPEN | ({"3": 0} if typed else {})
    return table.choices(column, meanings, "yes or no, or required or candidate")


def _is_facility_type(header: str) -> bool:
    """ArcGIS's codes are 0 for candidate, 1 for required, 2 for competitor and 3 for chosen."""
    return plain_header(header) in ("facilitytype", "facilityty")  # as a shapefile cuts it


def _of_systems(columns: Columns) -> Iterator[str]:
    for at in columns.left():
        words = _words(columns.table.columns[at]) - {""}
        others = [word for word in words if not plain_header(word).endswith(("4326", "wgs84"))]
        if plain_header(columns.header[at]) in _SYSTEMS and others:
            yield (
                f"the column {columns.table.label(at)} is not used. If it names the system of the "
                "coordinates, give that with --crs"
            )


def _words(cells: Cells) -> set[str]:
    """Those of a column that has few."""
    first = cells.distinct().first
    return {cell.lower() for cell in cells.take(first)} if len(first) <= 30 else set()


def _shell(header: str) -> str:
    return header if header.replace("_", "").isalnum() else f'"{header}"'


def _warnings(columns: Columns, found: list[str]) -> tuple[str, ...]:
    return tuple(warning(f"{columns.table.name}: {doubt}.") for doubt in found)

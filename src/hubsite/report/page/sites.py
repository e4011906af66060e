"""The page's table of sites."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from hubsite.model.plan import ResultData
from hubsite.model.tables import Columns, site_table
from hubsite.report.loads import full_sites, load_columns, load_text
from hubsite.report.marks import shortened
from hubsite.runtime.arrays import Floats

MOST_SITES = 5_000  # the busiest, which get a row in the table and a mark on the map
_LONGEST_NAME = 200


class Number(NamedTuple):
    value: float  # to sort by
    text: str


class Row(NamedTuple):
    site: int  # its position in `Result.sites`
    rank: int  # by demand, from 1; the number that it has on the map
    name: str
    remark: str
    place: str
    demand: Number
    share: float  # of the demand of the busiest site
    mean: Number
    longest: Number
    loads: dict[str, Number]  # by header; none without capacities
    full: bool
    new: bool

    @property
    def title(self) -> str:
        return f"#{self.rank} · {self.name}"


def site_rows(result: ResultData, new: Collection[int] = ()) -> list[Row]:
    """The busiest site comes first. The `new` are positions in `Result.sites`."""
    table = site_table(result)
    demand, mean, longest = (
        _aligned(table[name]) for name in ("demand", "mean_distance", "max_distance")
    )
    order = sorted(range(len(demand)), key=lambda site: -demand[site].value)
    loads, full, rows = _loads(result, table), full_sites(table).tolist(), []
    for rank, site in enumerate(order, 1):
        name, own_id = table["name"][site] if "name" in table else "", table["site"][site]
        remarks = [shortened(own_id, _LONGEST_NAME)] if name and name != own_id else []
        remarks += ["required"] * table["required"][site] + ["new"] * (site in new)
        place = _place(table["lon"][site], table["lat"][site]) if "lon" in table else ""
        texts = shortened(name or own_id, _LONGEST_NAME), " · ".join(remarks), place
        share = demand[site].value / (demand[order[0]].value or 1)
        trips, held = (mean[site], longest[site]), {name: loads[name][site] for name in loads}
        rows.append(
            Row(site, rank, *texts, demand[site], share, *trips, held, full[site], site in new)
        )
    return rows


def _loads(result: ResultData, table: Columns) -> dict[str, list[Number]]:
    columns = {}
    for header, name in load_columns(result):
        values = np.asarray(table[name], np.float64)
        columns[header] = _aligned(np.where(values < np.inf, values, np.nan))
        if name == "utilisation":
            columns[header] = [
                cell if cell.value < 0 else cell._replace(text=load_text(name, cell.value))
                for cell in columns[header]
            ]
    if result.fees:
        columns["Opening cost"] = _aligned(table["opening_cost"])
    if "toll" in table and np.fmax(table["toll"], 0).any():
        columns["Worth of room"] = _aligned(np.maximum(table["toll"], 0))
    return columns


def _place(lon: float, lat: float) -> str:
    if not math.isfinite(lon + lat):
        return ""
    lon = (lon + 180) % 360 - 180
    north, east = "S" if lat < 0 else "N", "W" if lon < 0 else "E"
    return f"{abs(lat):.4f}°{north} {abs(lon):.4f}°{east}"


def _aligned(column: Sequence[float] | Floats) -> list[Number]:
    """With the same decimals in each row, enough for three digits of a typical value."""
    values = np.asarray(column, np.float64)
    positive = values[values > 0]
    decimals = 0
    if (positive != np.floor(positive)).any():
        decimals = max(2 - math.floor(math.log10(np.median(positive))), 0)
    form = ".3g" if decimals > 6 or positive.max(initial=0) >= 1e15 else f",.{decimals}f"
    return [
        Number(-1, "–") if math.isnan(value) else Number(value, format(value, form))
        for value in values.tolist()
    ]

"""The unit of the lengths, and the minutes that a speed makes of them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hubsite.inputs.files.text import quoted
from hubsite.inputs.networks.travel.headers import find_pairs, has, is_time
from hubsite.inputs.networks.travel.speeds import SpeedColumns, Speeds, lone_speed
from hubsite.inputs.tables.columns import Columns
from hubsite.inputs.tables.roles import plain_header, unit_of
from hubsite.model.speeds import SPEED_OPTION
from hubsite.network.units import FASTEST_WALK, METRES
from hubsite.runtime.arrays import Floats

SHAPES = ""  # in place of a header, for the lengths of lines


class Measured(NamedTuple):
    lengths: Floats
    unit: str | None
    remark: str = ""
    notes: tuple[str, ...] = ()


class Measure:
    """Reads ``--weight`` and ``--speed``, and takes the columns of speeds before others are chosen.

    `units` are those that the format gives, by plain header.

    Attributes:
        weight: The header of the lengths, if the user has chosen one.
        timed: Whether there is a speed.
    """

    def __init__(
        self,
        columns: Columns,
        weight: str | None,
        speed: float | str | None = None,
        units: Mapping[str, str | None] | None = None,
    ) -> None:
        self._table, self._stated = columns.table, None
        self._units = {"length": "metres"} if has(columns, "u", "v", "osmid") else {}  # of OSMnx
        self._units |= {header: unit for header, unit in (units or {}).items() if unit}
        known = [*columns.header, *(pair.stem for pair in find_pairs(columns))]
        if weight is not None and plain_header(weight) not in map(plain_header, known):
            name, _, unit = weight.rpartition(" in ")
            if name and " " not in unit and unit_of(unit):
                weight, self._stated = name, unit_of(unit)
            elif plain_header(weight) in ("time", "traveltime", "minutes"):
                speed = speed or (None if any(map(is_time, known)) else lone_speed(columns))
                weight = None if speed else weight
        self.weight, self.timed = weight, speed is not None
        self._speed = SpeedColumns(columns, speed, self._units) if isinstance(speed, str) else speed

    def unit(self, header: str) -> str | None:
        return self._stated or unit_of(header) or self._units.get(plain_header(header))

    def one_way(self, lengths: Floats, header: str) -> Measured:
        return self.of(np.array([lengths, np.full(len(lengths), np.inf)]), header)

    def of(self, lengths: Floats, header: str, *, times: bool = False) -> Measured:
        """`lengths` has a row for each direction, and is inf where that is closed. They are `times`
        if they are written as such."""
        unit, speed = "minutes" if times else self.unit(header), self._speed
        if speed is None:
            return Measured(lengths, unit)
        if unit not in METRES and (unit or is_time(header)):
            if isinstance(speed, float) and speed <= FASTEST_WALK:
                return Measured(lengths, unit, "these are times, so --speed is only for --access")
            raise self._table.error(
                f"{quoted(header)} is a time already. Leave out {SPEED_OPTION}, or choose a "
                "column of lengths with --weight (weight= in Python)."
            )
        if unit is None:
            what = f"{quoted(header)}" if header else "the lengths"
            raise self._table.error(
                f"To make minutes, a speed needs the unit of {what}. Give --weight "
                f'"{header or "length"} in m" (weight= in Python), or km, miles or feet.'
            )
        if isinstance(speed, SpeedColumns):
            speeds = speed.read(open_ := lengths < np.inf)
            speeds.km_per_hour[~open_] = 1
        else:
            speeds = Speeds(np.array(speed), f"at {speed:.3g} km/h")
        with np.errstate(over="ignore"):
            minutes = lengths * (0.06 * METRES[unit]) / speeds.km_per_hour
        if len(endless := np.argwhere(np.isinf(minutes) & (lengths < np.inf))):
            message = "The length is too large for its speed. Correct one of them."
            raise self._table.error(message, int(endless[0, 1]))
        return Measured(minutes, "minutes", f"minutes from {unit} {speeds.remark}", speeds.notes)

"""The check of ``--speed``."""

from hubsite.errors import InputError
from hubsite.model import checks
from hubsite.network.units import KM_PER_HOUR, speed_of

SPEED_OPTION = "--speed (speed= in Python)"
_LEAST, _MOST = 1e-3, 1e6  # km/h


def checked_speed(name: str, value: object) -> object:
    """A number becomes km/h, whatever its unit. Other text names a column."""
    if isinstance(value, str) and (found := speed_of(value)):
        value = found[0] * KM_PER_HOUR[found[1] or "km/h"]
    speed = checks.column_or(checks.positive)(name, value)
    if isinstance(speed, float) and not _LEAST <= speed <= _MOST:
        raise InputError(f"{name} must be from {_LEAST} to {_MOST:,.0f} km/h, not {speed:g}.")
    return speed

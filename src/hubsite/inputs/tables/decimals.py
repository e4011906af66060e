"""Between decimal digits and numbers, a whole column at a time.

Arrow's casts are no faster, and slow to load; NumPy's take over ten times as long. See
benchmarks/libraries.py.
"""

import numpy as np

from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.cells import Bytes, Cells
from hubsite.runtime.kernels import kernel

_ZERO, _NINE, _MINUS, _SMALL_E, _LARGE_E = b"09-eE"
_POWERS = np.array([float(10**power) for power in range(23)])  # all that float64 holds exactly


def short_decimals(cells: Cells, mark: str) -> Floats:
    """The value of each well-formed number that one multiplication or division gives, else NaN.

    That covers up to 15 digits and exponents up to 22, and rounds as `float` does. Only ASCII
    digits, the minus sign, the decimal `mark` and the exponent count; all else is passed over.
    """
    values = np.empty(len(cells))
    _convert(cells.data, cells.bounds, ord(mark), _POWERS, values)
    return values


def spelled(numbers: Ints) -> Cells:
    """Whole numbers in digits."""
    numbers = np.array(numbers, np.int64)
    widest = max(len(str(extreme)) for extreme in (numbers.min(initial=0), numbers.max(initial=0)))
    data = np.empty(len(numbers) * (widest + 1), np.uint8)
    return Cells.packed(data[_spell(numbers, data) :])


@kernel
def _spell(numbers: Ints, data: Bytes) -> int:
    """Fill `data` from its end, as the last digit comes first. Returns where the text starts."""
    at = len(data)
    for index in range(len(numbers) - 1, -1, -1):
        at -= 1
        data[at] = 0
        rest = np.uint64(abs(numbers[index]))
        while True:
            at -= 1
            data[at] = _ZERO + np.int64(rest % np.uint64(10))
            rest //= np.uint64(10)
            if not rest:
                break
        if numbers[index] < 0:
            at -= 1
            data[at] = _MINUS
    return at


@kernel
def _convert(data: Bytes, bounds: Ints, mark: int, powers: Floats, values: Floats) -> None:
    for cell in range(len(values)):
        at, digits, places, sign, in_fraction = bounds[cell], 0, 0, 1.0, False
        while data[at] and data[at] != _SMALL_E and data[at] != _LARGE_E:
            if _ZERO <= data[at] <= _NINE:
                if digits <= 2**53:
                    digits = 10 * digits + (data[at] - _ZERO)
                places += in_fraction
            elif data[at] == mark:
                in_fraction = True
            elif data[at] == _MINUS:
                sign = -1.0
            at += 1
        exponent, negative = 0, False
        while data[at]:
            if _ZERO <= data[at] <= _NINE and exponent < 2**53:
                exponent = 10 * exponent + (data[at] - _ZERO)
            negative |= data[at] == _MINUS
            at += 1
        exponent = (-exponent if negative else exponent) - places
        if digits > 2**53 or not -len(powers) < exponent < len(powers):
            values[cell] = np.nan
        elif exponent < 0:
            values[cell] = sign * digits / powers[-exponent]
        else:
            values[cell] = sign * digits * powers[exponent]

"""How large the marks on a map are, in pixels, and how long their labels."""

import numpy as np

from hubsite.model.tables import Columns
from hubsite.model.words import printable
from hubsite.runtime.arrays import Floats


def site_size(count: int) -> float:
    return float(np.clip(120 / np.sqrt(count + 1), 5, 40))


def dot_sizes(demand: Floats) -> Floats:
    """Diameters. Area follows demand, as far as the least can be seen and the most hide little."""
    positive = demand[demand > 0]
    if not len(positive):
        return np.zeros(len(demand))
    typical = np.clip(170 / np.sqrt(len(positive)), 3, 7)
    return np.asarray((typical * np.sqrt(demand / positive.mean())).clip(2, 18))


def shortened(value: object, most: int) -> str:
    text = str(value)
    text = text if text.isprintable() else printable(text)
    return text if len(text) <= most else f"{text[: most - 1]}…"


def site_texts(table: Columns, row: int, *, brief: bool = False) -> list[str]:
    """A site's id, and any name that says more. If `brief`, they are one text."""
    own = printable(table["site"][row])
    if "name" not in table:
        return [own]
    name = shortened(table["name"][row], 200 if brief else 45) * (table["name"][row] != own)
    return [f"{name} ({own})" if name else own] if brief else [own, name]

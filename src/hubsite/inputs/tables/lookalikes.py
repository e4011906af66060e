"""Ids that were probably meant to be one."""

from unicodedata import normalize

from hubsite.runtime.cells import END, Cells


def first_twins(ids: Cells) -> tuple[str, str] | None:
    """Two of the distinct `ids` that differ only in case, Unicode form, or a last ``.0`` or dot."""
    exact = ids.joined()
    loose = normalize("NFKC", exact).casefold().replace(".0" + END, END).replace("." + END, END)
    if loose == exact:
        return None
    alike = Cells.split(loose).distinct()
    if len(alike.first) == len(ids):
        return None
    later = int(alike.repeats()[0])
    return ids[alike.first[alike.of[later]]], ids[later]

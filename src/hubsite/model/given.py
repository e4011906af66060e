"""A problem as a caller or a reader gives it, before it is posed."""

from collections import Counter
from dataclasses import dataclass, field

from hubsite.model.loads import Limits
from hubsite.model.sheets import Sheets
from hubsite.network.ids import Id, Ids
from hubsite.network.points import Points


@dataclass
class Given:
    """The parts of a problem that have a value for each place.

    They are in any form that `hubsite.Problem` takes. A reader replaces each table with `Located`
    ids or with `Points`.
    """

    demand: object = None
    candidates: object = None
    required: object = None
    existing: object = None
    existing_points: Points | None = None  # those of today's sites that are no other place
    opening_cost: object = None
    competitors: object = None
    attraction: object = None
    limits: Limits = field(default_factory=Limits)
    further: Points | None = None  # more candidates, which must be snapped in the same go
    demand_name: str = "The problem"  # or the file that the demand is from
    from_raster: bool = False  # whether that file is one
    site_names: dict[Id, str] = field(default_factory=dict)
    group_column: str | None = None  # unless the groups have a file of their own
    sheets: Sheets = field(default_factory=Sheets)
    notes: list[str] = field(default_factory=list)

    def required_among(self, ids: Ids) -> object:
        """A text that is no id stands for the one site that has it as its name."""
        if not (self.site_names and isinstance(self.required, list | tuple)):
            return self.required
        times = Counter(self.site_names.values())
        named = {name: site for site, name in self.site_names.items() if times[name] == 1}
        return [
            named.get(one, one) if isinstance(one, str) and ids.find(one) < 0 else one
            for one in self.required
        ]

"""The largest share of the demand against competitors: the Huff model."""

from dataclasses import dataclass

from hubsite.errors import InputError
from hubsite.model.objectives.base import Facts
from hubsite.model.objectives.coverage import Coverage, shares_of


@dataclass(frozen=True)
class Market(Coverage):
    name = "market"
    names = "Won", "Upper bound"

    decay: str = "exp:0.1"
    contested: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.contested:
            raise InputError(
                "A market share needs competitors. Give --competitors FILE, or with none to "
                "reckon with, --objective coverage."
            )

    @property
    def shares(self) -> bool:
        return True

    def terms(self, unit: str) -> list[str]:
        return [f"market share {self.reach(unit)}"]

    def definition(self, unit: str, fees: float) -> str:
        return (
            "Each client shares its demand among our sites and the competitors, in proportion to "
            f"attraction × credit. {self.credit(unit)}"
        )

    def headline(self, facts: Facts) -> str:
        has, most = shares_of(facts)
        limit = most and f"; no {facts.others} wins {most}"
        return f"These sites win {has} of the demand{limit}."

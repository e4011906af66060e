"""What one page is about."""

from collections.abc import Sequence
from typing import NamedTuple

from hubsite.model.plan import ResultData
from hubsite.report.comparison import ComparisonData


class Shown(NamedTuple):
    result: ResultData
    today: ComparisonData | None = None  # its groups, and today's sites or the other plan
    title: str | None = None  # the user's
    source: str = ""  # the name of the input
    notes: Sequence[str] = ()  # what the readers understood
    # If the sites are the user's own, the best plan of that size that was found.
    better: ResultData | None = None

    @property
    def compared(self) -> bool:
        """Whether it is about two plans."""
        return bool(self.today and self.today.before and not self.today.is_with_today)

    @property
    def cheaper(self) -> ResultData | None:
        return self.better if self.better and self.better.cost < self.result.cost else None

    @property
    def is_chosen(self) -> bool:
        """Whether it is the page of a plan that a run has chosen."""
        return self.better is None and not self.compared

"""The sentence that a manager can repeat: what the plan does, and that none does much better."""

import math

from hubsite.model.objectives.base import Gist
from hubsite.model.plan import ResultData
from hubsite.model.words import amount, amount_toward, telling_digits
from hubsite.report.comparison import ComparisonData

_NUMBERS = "no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"
_TODAY = "today's sites"


def answer(result: ResultData, today: ComparisonData | None) -> str:
    objective, facts = result.problem.objective, result.facts
    gist, before = objective.gist(facts), today and today.before and today.before.result
    if (own := objective.headline(facts)) and not (gist and before):
        return own
    if gist is None:  # the cost is more than trips, so nothing is proven of those
        (gist, then, now), best = _mean_trips(result, today), None
    else:
        then = before.value / gist.per if before else math.nan
        now, best = result.value / gist.per, result.bound / gist.per
    if math.isnan(now):
        return ""
    if before and result.problem.capacities and not before.problem.capacities:
        then = math.nan  # it ignores the limits on loads, so the change is not the sites' doing
    # A share is rounded down, so that nearly all is not taken for all.
    way = -1 * (gist.unit == "%")
    digits = telling_digits(then, now, way)
    if best is not None and result.status != "optimal":  # the bound must not look attained
        bound = _figure(gist, best, digits, 1 if objective.more_is_better else -1)
        digits += digits < 5 and bound == _figure(gist, now, digits, way)
    old, new = (_figure(gist, value, digits, way) for value in (then, now))
    unit, (deed, ending) = "" if gist.unit == "%" else f" {gist.unit}".rstrip(), subject(result)
    says_change = bool(deed) and math.isfinite(then)
    if not says_change:
        said = f"With {_sites(len(result.sites)) if deed else _TODAY}, {gist.name} is {new}{unit}"
    elif old == new:
        said = f"{deed} leave{ending} {gist.name} at {new}{unit}"
    else:
        verb = "cut" if now < then else "raise"
        said = f"{deed} {verb}{ending} {gist.name} from {old} to {new}{unit}"
    if result.problem.allowance.budget is not None and deed:
        said += f", for {amount(result.fees)}"
    limit = "" if best is None else _limit(result, gist, best, digits, says_change)
    return f"{said[0].upper()}{said[1:]}{limit}."


def _mean_trips(result: ResultData, today: ComparisonData | None) -> tuple[Gist, float, float]:
    """Today's and the plan's, if they are of the same clients. Else the first is NaN."""
    unit, served = result.facts.unit, " of those served" * bool(result.unserved.any())
    if today and (then := today.overall.before) and not today.routes_differ:
        whose = " of those with a route" * (then.cut_off > 0)
        return Gist(f"the mean trip{whose}", unit), then.mean, today.overall.after.mean
    return Gist(f"the mean trip{served}", unit), math.nan, result.trips.mean


def _number(count: int) -> str:
    return _NUMBERS[count] if count < len(_NUMBERS) else f"{count:,}"


def _sites(count: int, kind: str = "") -> str:
    return f"{_number(count)} {kind}site{'s' * (count != 1)}"


def subject(result: ResultData) -> tuple[str, str]:
    """What the plan does to today's sites, and the ending of its verb. Nothing if it keeps them."""
    if result.changes is None:
        return _sites(len(result.sites)), ""
    opened, closed, _ = map(len, result.changes)
    if not closed:
        return _sites(opened, "new ") * bool(opened), "s" * (opened == 1)
    if opened in (0, closed):
        return f"{'moving' if opened else 'closing'} {_sites(closed)}", "s"
    return f"opening {_sites(opened)} and closing {_number(closed)}", "s"


def _figure(gist: Gist, value: float, digits: int, way: int) -> str:
    return (amount_toward(value, way, digits) if way else amount(value, digits)) + "%" * (
        gist.unit == "%"
    )


def _limit(result: ResultData, gist: Gist, best: float, digits: int, says_change: bool) -> str:
    allowance, more = result.problem.allowance, result.problem.objective.more_is_better
    today = allowance.today
    if (best >= 100 - 1e-9 if more else best <= 0) or (
        today and today.add == 0 and not today.close
    ):
        return ""
    count = allowance.k if today is None else today.add
    rivals = f"{allowance.plans()} does"
    if allowance.budget is None and count is not None:
        # "No three" would be taken for the sites that the sentence counts.
        plain = count > 1 and (today is None or (says_change and not today.close))
        rivals = f"{_number(count)} do" if plain else "other choice does"
    if result.status == "optimal":
        return f"; no {rivals} better"
    return f"; no {rivals} better than {_figure(gist, best, digits, 1 if more else -1)}"

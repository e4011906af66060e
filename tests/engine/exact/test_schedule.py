import itertools
from collections import Counter

from hubsite.engine.exact.schedule import Contender, share_work


def test_work_goes_to_the_step_that_moves_the_gap_and_by_weight_when_none_does():
    gap, turns = [1.0], []

    def step(name, moving_turns):
        for turn in itertools.count():
            gap[0] *= 0.9 if turn < moving_turns else 1
            turns.append(name)
            yield 100

    contenders = [Contender(step("stuck", 0), weight=3), Contender(step("moving", 30), weight=1)]
    assert sum(itertools.islice(share_work(contenders, lambda: gap[0]), 432)) == 43200
    assert Counter(turns[:32])["moving"] >= 20
    assert 95 <= Counter(turns[32:])["moving"] <= 115


def test_only_the_end_of_the_last_step_ends_the_others():
    steps = [
        Contender(iter([1]), 1),
        Contender(itertools.repeat(2), 1),
        Contender(iter([3] * 5), 1, last=True),
    ]
    assert Counter(share_work(steps, lambda: 1.0))[3] == 5

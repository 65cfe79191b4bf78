"""The table of shop rules."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cqga_dist.errors import unknown
from cqga_dist.model import completions, line_times
from cqga_dist.model.instance import Instance


class Rule(NamedTuple):
    """`times` is for people and for `verify`. `completions` is for searches, and shares no code with it.

    A rule that has `completions` makes the shop a *line*: no matrix of delays sums it up.
    """

    spellings: str
    times: Callable[[Instance, Sequence[int]], tuple[np.ndarray, np.ndarray]]
    completions: Callable[[np.ndarray], np.ndarray] | None = None
    # Whether a job that waits for its next machine stays on its last one.
    blocks: bool = False


RULES = {
    "no-wait": Rule("nowait nwt zerowait nwfsp", line_times.no_wait_times),
    "no-idle": Rule("noidle nifsp nipfsp", line_times.no_idle_times, completions.without_idling),
    "blocking": Rule(
        "blocking block nobuffer nobuffers zerobuffer bfsp",
        line_times.blocking_times,
        completions.without_buffers,
        blocks=True,
    ),
    "buffered": Rule(
        "buffered buffer buffers permutation prmu pfsp", line_times.buffered_times, completions.with_buffers
    ),
}
_BY_SPELLING = {spelling: name for name, rule in RULES.items() for spelling in rule.spellings.split()}


def rule_named(name: object) -> str:
    spelled = re.sub(r"[\s_-]", "", str(name).lower())
    if spelled in _BY_SPELLING:
        return _BY_SPELLING[spelled]
    raise unknown("rule", str(name), RULES, also=_BY_SPELLING)


def is_line(rule: str) -> bool:
    return RULES[rule].completions is not None

"""`Resumption`: what binds the rest of a plan once its beginning has happened."""

from typing import NamedTuple

import numpy as np

NO_PLACE = -1


class Resumption(NamedTuple):
    """A term of the shop that is left over. `earliest` and `latest` limit each operation's start.

    A mode that comes first on its machine has its `lead_in` added to its set-up: the changeover from the job before,
    less what has been done already. `first_plan` keeps all rules, and is where searches start. It may be empty.
    Only a search for the fewest changes is told each operation's `old` machine and start, as two rows, or NO_PLACE.
    `arrivals` has when the last part comes from a step that has begun, and that this one may overlap. A rest that has
    them is planned as a network.
    """

    earliest: np.ndarray
    latest: np.ndarray
    lead_ins: np.ndarray
    keeps_one_order: bool
    first_plan: bytes
    old: np.ndarray | None = None
    arrivals: np.ndarray | None = None

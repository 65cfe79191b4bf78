"""`RelativeProfiles`: a blocking line's order with its profiles, kept so that a move changes only those near it.

A *profile* is a profile less its first machine's time. A blocking line soon forgets: a few jobs behind a change the
profiles are what they were. So they are stored by job, not by position, and stay small however long the order is.
"""

from typing import NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined, keep_small, subroutine
from cqga_dist.algorithms.kernels.lanes import LANES, aligned, padded
from cqga_dist.algorithms.lines.recurrences import BLOCKING, advance, both_sides
from cqga_dist.algorithms.lines.vector_format import vector_format_of
from cqga_dist.algorithms.shared.interface import JOB
from cqga_dist.model.delays import Problem

Cuts = tuple[int, int, int, int]
AT_CUT = 0
OVER_JOB = 1


class RelativeProfiles(NamedTuple):
    """Arrays of narrow numbers have a column for each job, and one for the dummy job at the tour's end.

    Attributes:
        columns: The times, as [machine, job].
        met: The profile that each job meets, as [side, machine, job]. One more row holds zeros.
        onward: Side 1's profile once it has passed the job.
        spans: The length of the two sides joined, at the cut before the job and over the job.
        steps: What the makespan gains from the job before.
        work: `exchange`'s two rows, and one for a scan's finds.
        stale: How many positions need `refresh`, and then those.
    """

    times: np.ndarray
    columns: np.ndarray
    met: np.ndarray
    onward: np.ndarray
    spans: np.ndarray
    steps: np.ndarray
    tour: np.ndarray
    work: np.ndarray
    stale: np.ndarray
    profile: np.ndarray
    spare: np.ndarray
    largest: int


def relative_profiles_of(problem: Problem) -> RelativeProfiles:
    jobs, machines = problem.times.shape
    dtype = vector_format_of(problem.times, problem.variant).signed
    width = padded(jobs + 1)
    largest = int(np.iinfo(dtype).max)
    columns = aligned((machines, width), dtype)
    spans = aligned((2, width), dtype)
    # No scan finds a place in the padding.
    columns[:, :jobs], spans[:] = problem.times.T, -largest // 4
    return RelativeProfiles(
        times=both_sides(problem.times),
        columns=columns,
        met=aligned((2, machines + 1, width), dtype),
        onward=aligned((machines, width), dtype),
        spans=spans,
        steps=np.zeros(jobs + 1, np.int64),
        tour=np.full(jobs + 2, jobs, JOB),
        work=np.zeros((3, jobs + 2), JOB),
        stale=np.zeros(3 * jobs + 6, np.int64),
        profile=np.zeros(machines, np.int64),
        spare=aligned((machines + 1, LANES), dtype),
        largest=largest,
    )


@inlined
def read_profile(line: RelativeProfiles, job: int) -> None:
    keep_small()
    for machine in range(len(line.profile)):
        line.profile[machine] = line.met[0, machine, job]


@subroutine
def follow(line: RelativeProfiles, side: int, cuts: Cuts) -> int:
    """Mend one side's profiles behind each cut, until they agree again. Side 0 returns the makespan's change."""
    keep_small()
    tour = line.tour
    profile = line.profile
    met = line.met[side]
    dummy = len(line.tour) - 2
    step, reached, end = (-1, dummy + 1, 0) if side else (1, 0, dummy + 1)
    change = 0
    for index in range(4):
        at = cuts[3 - index] if side else cuts[index] + 1
        differences = int64((at - reached) * step > 0)
        for machine in range(len(profile) if differences else 0):
            profile[machine] = met[machine, tour[at - step]] * (tour[at - step] != dummy)
        while differences and reached != end:
            before = tour[uint64(at - step)]
            job = tour[uint64(at)]
            if before != dummy:
                advance(BLOCKING, profile, line.times[side, before], profile)
            gained = profile[0]
            differences = 0
            for machine in range(len(profile)):
                profile[machine] = own = profile[machine] - gained
                differences |= own ^ met[machine, job]
                met[machine, job] = own
            if not side:
                gained += profile[-1] * (job == dummy)
                change, line.steps[job] = change + gained - line.steps[job], gained
            line.stale[0] += 1
            line.stale[line.stale[0]] = at + side
            reached = at
            at = at + step
    return change


@subroutine
def refresh(line: RelativeProfiles) -> None:
    """Once both sides are mended."""
    keep_small()
    heads = line.met[0]
    tails = line.met[1]
    machines = len(line.profile)
    for at in line.stale[1 : line.stale[0] + 1]:
        before = line.tour[uint64(at - 1)]
        job = line.tour[uint64(at)]
        at_cut = over_job = now = 0
        for machine in range(machines):
            mirrored = uint64(machines - 1 - machine)
            line.onward[mirrored, job] = onward = tails[mirrored, before]
            now = max(now + line.columns[machine, job], heads[machine + 1, job])
            at_cut = max(at_cut, heads[machine, job] + onward)
            over_job = max(over_job, now + tails[mirrored, job])
        line.spans[AT_CUT, job], line.spans[OVER_JOB, job] = at_cut, over_job
    line.stale[0] = 0


@subroutine
def catch_up(line: RelativeProfiles) -> int:
    """With a whole new tour. Returns its makespan."""
    keep_small()
    size = len(line.tour) - 2
    for at in range(size + 1):
        job = line.tour[at + 1]
        # No profile starts with −1, so none will seem to be right already.
        line.work[0, job], line.steps[job], line.met[0, 0, job], line.met[1, 0, job] = at, 0, -1, -1
    ends = (int64(0), int64(0), size, size)
    makespan = follow(line, int64(0), ends)
    follow(line, int64(1), ends)
    refresh(line)
    return makespan

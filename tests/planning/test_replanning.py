"""Replanning, against brute force on tiny shops, and case by case."""

import itertools
import random
from dataclasses import replace

import pandas as pd
import pytest

from cqga_dist import InputError, Plant, check, read_instance, solve
from cqga_dist.planning.replanning import searches
from tests.oracles import OBJECTIVES, line_values
from tests.plants import judged, random_spec
from tests.replans import Situation, places_of, replanned, without_last_job

START = "2026-03-02 06:00"


def against_brute_force(seed, features=None):
    """A third job arrives. Returns whether the case had a timetable that keeps every rule."""
    draw, spec = random.Random(seed), random_spec(seed, features)
    if not (earlier := without_last_job(spec)):
        return False
    objective = draw.choice(OBJECTIVES)
    try:
        spec.shop(), (first := solve(earlier.shop(), rule=spec.rule, algorithm="cqga-plus", generations=1))
        solve(spec.shop(), rule=spec.rule, algorithm="neh")
    except InputError:
        return False
    old = places_of(first)
    now, freeze = draw.randint(0, max(end for _, _, end in old.values())), draw.choice([0, 0, 3])
    solution = replanned(spec, first, now, freeze, objective=objective)
    new, held = places_of(solution), {own for own, place in old.items() if place[1] < now + freeze}
    assert all(new[own] == old[own] for own in held)
    assert all(start >= now for own, (_, start, _) in new.items() if own not in held)
    assert len(solution.changes.moved) == sum(new[own][:2] != old[own][:2] for own in old)
    assert judged(spec, solution)[objective] == solution.value == Situation(spec, old, now).best(objective, held)
    assert solution.optimal and not solution.changes.broken and "given what is held" in str(solution)
    return True


@pytest.mark.slow
def test_tiny_plants_are_replanned_to_the_optimum_given_what_is_held():
    """Guards the past, the freeze and the proof, under every combination of terms."""
    assert sum(map(against_brute_force, range(60))) > 30


@pytest.mark.slow
def test_the_bound_of_a_line_with_constraints_holds_given_what_is_held(monkeypatch):
    """Guards the tuned searches' bound on the rest of a line, which only larger shops would use."""
    monkeypatch.setattr(searches, "_FEW_JOBS", 0)
    terms = ["releases", "setups", "changeovers", "unlimited"]
    assert sum(against_brute_force(seed, random.Random(seed).sample(terms, 2)) for seed in range(20)) > 10


def line(seed, jobs):
    draw = random.Random(seed)
    rows = [([draw.randint(1, 9) for _ in range(3)], draw.randint(5, 50), draw.randint(1, 3)) for _ in range(jobs)]
    times, due, weights = map(list, zip(*rows, strict=True))
    return times, due, weights, read_instance(times, due=due, weights=weights)


def earliest_starts(times, order, rule, held, now):
    """By pushing. None if an operation that is held would have to move."""
    starts = {own: held.get(own, now) for own in itertools.product(order, range(3))}
    for _ in range(500):
        pushed = dict(starts)
        for (at, job), machine in itertools.product(enumerate(order), range(3)):
            before, after, time = order[at - 1] if at else None, order[at + 1 : at + 2], times[job][machine]
            needs = [pushed[job, machine - 1] + times[job][machine - 1]] if machine else []
            needs += [pushed[before, machine] + times[before][machine]] if at else []
            needs += [pushed[before, machine + 1]] if rule == "blocking" and at and machine < 2 else []
            needs += [pushed[after[0], machine] - time] if rule == "no-idle" and after else []
            needs += [pushed[job, machine + 1] - time] if rule == "no-wait" and machine < 2 else []
            pushed[job, machine] = max([pushed[job, machine], *needs])
        if any(pushed[own] != start for own, start in held.items()):
            return None
        if pushed == starts:
            return starts
        starts = pushed


def starts_of(solution):
    names, machines = list(solution.instance.job_names), list(solution.instance.machine_names)
    return {(names.index(row.job), machines.index(row.machine)): row.start for row in solution.schedule()}


def line_against_brute_force(seed, rule, jobs=5):
    draw, (times, due, weights, shop) = random.Random(seed), line(seed, jobs)
    first, objective = solve(line(seed, jobs - 1)[3], rule=rule, algorithm="neh"), draw.choice(OBJECTIVES)
    now, old = draw.randint(0, int(first.makespan) // 2), starts_of(first)
    held, values = {own: start for own, start in old.items() if start < now}, []
    for order in itertools.permutations(range(jobs)):
        if starts := earliest_starts(times, order, rule, held, now):
            ends = [starts[job, 2] + times[job][2] for job in range(jobs)]
            late = [max(0, end - own) for end, own in zip(ends, due, strict=True)]
            sums = [
                sum(a * b for a, b in zip(by, own, strict=True)) for own in (ends, late) for by in ([1] * jobs, weights)
            ]
            values.append(dict(zip(OBJECTIVES, [max(ends), *sums], strict=True))[objective])
    solution = solve(shop, rule=rule, objective=objective, from_=first, now=now)
    assert held.items() <= starts_of(solution).items()
    assert check(shop, solution, rule=rule).violations == solution.changes.broken
    if values:
        assert (solution.value, solution.optimal, solution.changes.broken) == (min(values), True, [])
    else:
        assert rule == "no-idle" and "has stood" in solution.changes.broken[0]


@pytest.mark.parametrize("rule", ["no-wait", "buffered", "blocking", "no-idle"])
def test_lines_are_replanned_to_the_optimum_under_every_rule(rule, monkeypatch):
    """Guards what each rule asks of the jobs under way, and the bound from a line that starts afresh."""
    for seed in range(6):
        monkeypatch.setattr(searches, "_FEW_JOBS", 7 * (seed % 2))
        line_against_brute_force(seed, rule)


@pytest.mark.parametrize("rule", ["no-wait", "buffered", "blocking", "no-idle"])
def test_a_line_made_by_hand_is_improved_to_its_optimum(rule):
    """Guards `from_` without `now`, which holds nothing and states the saving."""
    times, _, _, shop = line(3, 9)
    by_hand = solve(shop, rule=rule, objective="tardiness", algorithm="neh").to_frame()
    by_hand[["start", "end"]] += 7
    solution = solve(shop, rule=rule, from_=by_hand[["job", "machine", "start"]])
    assert solution.value == solve(shop, rule=rule).value < solution.changes.old_value == by_hand.end.max()
    assert rule == "no-wait" or solution.value == line_values(times, solution.sequence, rule)["makespan"]
    assert solution.changes.now is None and solution.optimal and "Saving:" in str(solution)


@pytest.mark.parametrize("seed", range(4))
def test_without_news_nothing_moves_unless_the_value_falls(seed):
    """Guards calm on plants with many plans of one value."""
    spec = replace(random_spec(seed, ["routes", "copies", "shifts", "changeovers"], 12, 36), rule="buffered")
    first = solve(spec.shop(), objective="tardiness", algorithm="cqga-plus", generations=10)
    solution = replanned(spec, first, 6, objective="tardiness", algorithm="cqga-plus", generations=3, seed=9)
    assert judged(spec, solution)["tardiness"] == solution.value <= first.value
    assert solution.value < first.value or places_of(solution) == places_of(first)


def bakery(*, pausable=False, down=None, jobs=("Rye", "Buns"), rush_due=None):
    plant = Plant("bakery", unit="min", start=START)
    mix, oven = plant.add_machine("Mix"), plant.add_machine("Oven", pausable=pausable)
    for name, due in ("Rye", 90), ("Buns", 150):
        if name in jobs:
            plant.add_job(name, due=due).add_step(mix, 30).add_step(oven, 60)
    if rush_due:
        plant.add_job("Rush", due=rush_due, weight=5).add_step(mix, 10).add_step(oven, 20)
    if down:
        plant.add_downtime(*down, machine=oven)
    return plant.instance()


def monday(**actual):
    rows = [("Rye", "Mix", 0, 30), ("Rye", "Oven", 30, 90), ("Buns", "Mix", 30, 60), ("Buns", "Oven", 90, 150)]
    return pd.DataFrame(rows, columns=["job", "machine", "start", "end"]).assign(**actual)


def again(shop, old=None, **options):
    solution = solve(
        shop, objective="weighted-tardiness", rule="buffered", from_=monday() if old is None else old, **options
    )
    zero, rows = shop.details.start, solution.schedule()
    return solution, {
        (row.job, row.machine): [(own - zero).seconds // 60 for own in (row.start, row.end)] for row in rows
    }


def test_the_result_says_what_a_rush_order_costs():
    """Guards the lists of changes, and the words beside a proof."""
    solution, times = again(bakery(rush_due=110), now="2026-03-02 06:40")
    changes = solution.changes
    assert times["Rush", "Oven"] == [90, 110] and (solution.value, changes.old_value) == (20, 0)
    assert (changes.new, changes.late, changes.saved, changes.begun) == (["Rush"], ["Buns"], [], 3)
    assert [(own.job, own.step) for own in changes.moved] == [("Buns", 2)]
    assert "proven optimal given what is held" in str(solution)


def test_the_freeze_holds_what_begins_within_it():
    """Guards its end, which is not part of it."""
    assert again(bakery(rush_due=110), now=40, freeze="51min")[1]["Buns", "Oven"] == [90, 150]
    assert again(bakery(rush_due=110), now=40, freeze="50min")[1]["Buns", "Oven"] == [110, 170]


@pytest.mark.parametrize(
    ("pausable", "baked", "said"), [(True, [30, 120], "goes on"), (False, [80, 140], "starts again")]
)
def test_work_that_a_breakdown_cuts_off_goes_on_or_starts_again(pausable, baked, said):
    """Guards against a plan that bakes through the breakdown."""
    solution, times = again(bakery(pausable=pausable, down=(50, 80)), now=50)
    assert times["Rye", "Oven"] == baked and times["Buns", "Oven"][0] == baked[1]
    assert said in str(solution) and solution.changes.late == ["Rye", "Buns"]


def test_a_frozen_operation_on_a_broken_machine_is_let_go():
    """Guards against holding what cannot run."""
    solution, times = again(bakery(down=(100, 120)), now=95 - 10, freeze="2h")
    assert times["Buns", "Oven"] == [120, 180] and "within the freeze could not run" in str(solution)


def test_actual_times_count_and_what_they_break_is_said():
    """Guards the columns for actual times, and planning on from a past that is against the rules."""
    old = monday(**{"actual start": [0, 25, None, None], "actual end": [28, 100, None, None]})
    solution, times = again(bakery(), old, now=40)
    assert times["Rye", "Oven"] == [25, 100] and times["Buns", "Oven"] == [100, 160]
    assert any("starts before its last step ends" in own for own in solution.changes.broken)
    assert "starts before its last step ends" in str(solution)


def test_a_job_that_is_gone_is_dropped_with_a_note():
    """Guards against losing it in silence."""
    solution, times = again(bakery(jobs=["Buns"]), now=10)
    assert solution.changes.dropped == ["Rye"] and "Rye" in str(solution) and times["Buns", "Oven"] == [90, 150]


def test_a_week_that_is_over_is_left_as_it_was():
    """Guards the case with nothing to search."""
    solution, _ = again(bakery(), now=500)
    assert solution.optimal and (solution.changes.begun, solution.changes.moved) == (4, [])


@pytest.mark.parametrize(
    ("old", "options", "message"),
    [
        (monday(machine=["Mix", "Ovn", "Mix", "Oven"]), {}, "row 2.*no machine 'Ovn'. Did you mean 'Oven'"),
        (monday(job=list("AABB")), {}, "another shop's timetable"),
        (monday(start=[0, "soon", 30, 90]), {}, "row 2.*soon"),
        (monday().iloc[1:], {"now": 40}, "step 1 has no times"),
        (monday(), {"now": "2026-03-01 10:00"}, "before --start"),
        (monday(), {"now": 5, "freeze": "long"}, "--freeze"),
        (monday(), {"freeze": "2h"}, "--now"),
        (monday()[["job", "start"]], {}, "no timetable"),
    ],
)
def test_bad_input_is_refused_by_name(old, options, message):
    """Guards against a guess."""
    with pytest.raises(InputError, match=message):
        again(bakery(), old, **options)

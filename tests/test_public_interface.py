"""What has been released. Add to these lists; never change or remove an entry."""

import inspect
from operator import attrgetter

import pytest
import typer.main

import cqga_dist
from cqga_dist.cli.app import app
from cqga_dist.model import terms

CALLS = {
    "Instance": "name, ticks, ticks_per_unit=1, job_names=(), machine_names=(), unit='', notes=(), doubts=(), "
    "*, terms=NO_TERMS, details=NO_DETAILS",
    "Plant": "name='plant', *, unit=None, start=None, shifts=None",
    "Plant.add_machine": "self, name, *, count=1, shifts=None, pausable=False, unlimited=False, changeovers=None, "
    "batch=None, speed=1",
    "Plant.add_resource": "self, name, *, count=1, shifts=None",
    "Plant.add_job": "self, name=None, *, due=None, release=None, weight=None, family=None, earliest_end=None",
    "Plant.add_downtime": "self, start, end=None, *, machine=None, copy=None",
    "Job.add_step": "self, machines, time=None, *, setup=0, max_wait=None, shortest=None, longest=None, "
    "needs=(), setup_needs=(), after=None, min_wait=None, transfer=None, size=1, under_way=False",
    "Job.add_alternative": "self, machines, time=None, *, needs=()",
    "Problem": "times, delays, variant=Variant()",
    "Variant": "objective='makespan', rule='no-wait'",
    "calibrate": "*, sizes='40x20,50x5,50x10,70x5', replications=1, budget_scale=None, generations=None, params=None, "
    "seed=0, engine='tasks', address=None, cpus=None, output=None, dry_run=False, on_progress=None, "
    "objective='makespan', budget_nm=None, rule='no-wait'",
    "check": "instance, timetable, *, objective='makespan', rule=None, settings=None, now=None",
    "chart_data": "timetable",
    "explain": "timetable, job",
    "mark": "timetable, job, step, state, *, now",
    "move": "timetable, job, step, *, machine=None, start=None, end=None, pinned=None",
    "quote": "timetable, with_the_order, *, by=None, now=None, freeze=None, time_limit=10, seed=0, cancel=None",
    "what_if": "timetable, changed, *, now=None, freeze=None, time_limit=10, seed=0, on_progress=None, cancel=None",
    "Check.save": "self, path",
    "Solution.save": "self, path",
    "inspect_shop": "source, *, settings=None, **options",
    "Inspection.corrected": "self, table, column, role",
    "Inspection.save_map": "self, path, *, with_paths=True",
    "load_results": "folder",
    "plot_convergence": "results, ax=None, configs=None",
    "plot_front": "solution, ax=None",
    "plot_gantt": "solution, ax=None",
    "read_instance": "source, *, transpose=None, sheet=None, machines=None, header=None, decimal=None, encoding=None, "
    "column=None, skip_rows=None, keep_rows=None, strict=False, use=None, changeovers=None, unlimited=None, "
    "start=None, unit=None, dates=None, due=None, weights=None, releases=None, setups=None, families=None, "
    "parallel=None, overtaking=False, shifts=None, down=None, pausable=None, waits=None, with_=None, without=None, "
    "settings=None, vary=None, failures=None, batch=None, map=None, also_down=None, forget_down=False, "
    "also_shifts=None, add=None, add_order=None",
    "simulate": "instance, timetable, *, objective='makespan', rule=None, vary=None, failures=None, risk=None, "
    "scenarios=None, seed=0, now=None, settings=None",
    "learn": "instance, timetable, *, now=None, settings=None",
    "save_timetable": "timetable, path",
    "load_islands": "folder",
    "report": "folder, *, output=None, target=None",
    "solve": "instance=None, *, algorithm='exact', time_limit=None, generations=None, seed=0, pairs=1, params=None, "
    "engine='local', objective='makespan', keep=0, rule=None, cpus=None, address=None, "
    "from_=None, now=None, freeze=None, settings=None, on_progress=None, cancel=None, "
    "problem=None, problem_params=None, evaluations=None, islands=None, vary=None, failures=None, risk=None, "
    "then=None",
    "sweep": "instances='ta001-ta090', *, replications=30, algorithm='cqga', seed=0, budget_scale=None, "
    "generations=None, pairs=1, params=None, engine='actors', address=None, cpus=None, output=None, "
    "stop_at_optimum=True, reference_time_limit=30, dry_run=False, on_progress=None, "
    "objective='makespan', budget_nm=None, rule=None, references=None, problem=None, problem_params=None, "
    "evaluations=None, cpu_time=None, time_limit=None, islands=None, changed_code=None, "
    "vary=None, failures=None, risk=None",
    "verify": "folder, *, replay=False",
}
MEMBERS = {
    "Answer": "problem instance algorithm value value_error sequence solution front front_solutions stop_reason "
    "generations evaluations seconds best_island status optimal",
    "Changes": "now begun frozen moved new dropped late saved old_value broken notes",
    "Check": "instance variant value makespan violations notes ok save timetable",
    "Comparison": "present unchanged changed figures jobs",
    "Explanation": "job end lateness steps totals labels end_alone late_alone verdict",
    "Quote": "jobs date proven offers notes",
    "Doubt": "code place remedies as_object",
    "Violation": "code place remedies as_object",
    "Location": "line column job step machine",
    "Remedy": "text options",
    "SolveProgress": "seconds value lower_bound timetable",
    "Timetable": "instance variant sequence order value makespan verdict violations changes is_plan schedule jobs "
    "loads to_frame forecast now",
    "Forecast": "scenarios expected expected_error risk tail tail_error jobs has_due_dates wait_broken costs "
    "fixed_times gain gain_error measure",
    "Simulation": "instance variant value makespan violations notes ok save timetable forecast expected expected_error",
    "Learnt": "machines overall vary notes flags",
    "Front": "objectives values sequences whole input_order_values",
    "Instance": "name ticks ticks_per_unit job_names machine_names unit notes jobs machines times digest in_units "
    "doubts unused has_due_dates",
    "Inspection": "instance refusal mapping tables corrected save_map",
    "InspectedTable": "name label role headings roles known_roles rows lines",
    "Job": "name add_step add_alternative",
    "Machine": "name count",
    "Plant": "add_machine add_job add_downtime instance add_resource",
    "Problem": "times delays from_times jobs makespan variant cost costs earliest due weights",
    "Progress": "done total fraction",
    "Resource": "name count",
    "Search": "best evaluations step",
    "Solution": "instance algorithm sequence makespan lower_bound optimal stop_reason generations seconds order gap "
    "input_order_makespan schedule variant objective rule value status input_order_value front jobs pick "
    "evaluations pairs plan to_frame changes save timetable input_order_timetable picked faults grid "
    "forecast expected expected_error then",
    "Status": "PROVEN OPTIMUM GENERATIONS BUDGET TIME_LIMIT INTERRUPTED TRADE_OFF STALLED FAILED EVALUATIONS",
    "SweepResult": "folder runs new_runs plan",
    "Verification": "rows problems missing ok notes",
}
READING = (
    "--transpose --no-transpose --sheet --machines --header --no-header --decimal --encoding "
    "--column --skip-rows --keep-rows --strict --use --changeovers --unlimited --start --unit --dates "
    "--parallel --overtaking --shifts --down --pausable --with --without --vary --failures --batch "
    "--map --also-down --forget-down --also-shifts --add --add-order"
)
SEARCHING = "--generations --seed --set --engine --objective --rule"
SWEEPING = f"{SEARCHING} --replications --budget-scale --address --cpus --output --dry-run --budget-nm"
ASKING = f"{READING} --objective --rule --settings --json --verbose"
TRYING = f"{ASKING} --now --freeze --time-limit --seed --schedule --gantt"
FLAGS = {
    "": "--version",
    "sweep": f"{SWEEPING} {READING} --instances --algorithm --pairs --stop-at-optimum --no-stop-at-optimum "
    "--reference-time-limit --references --problem --problem-set --evaluations --cpu-time --time-limit --islands "
    "--changed-code --risk",
    "solve": f"{SEARCHING} {READING} --algorithm --time-limit --pairs --json --schedule --gantt --keep --front --pick "
    "--cpus --address --from --now --freeze --settings --save-settings --problem --problem-set --evaluations --islands "
    "--risk --then --verbose",
    "simulate": f"{READING} --objective --rule --risk --scenarios --seed --now --json --schedule --gantt --settings "
    "--save-settings --verbose",
    "learn": f"{READING} --verbose --now --json --settings",
    "check": f"{READING} --objective --rule --json --gantt --settings --save-settings --verbose --now",
    "board": f"{READING} --objective --rule --time-limit --freeze --seed --from --folder --port --browser --no-browser "
    "--settings",
    "why": ASKING,
    "move": f"{ASKING} --to --at --until --pin --unpin --mark --now --schedule --gantt",
    "what-if": TRYING,
    "quote": f"{TRYING} --by",
    "status": "--json",
    "calibrate": f"{SWEEPING} --sizes",
    "inspect": f"{READING} --settings --save-map",
    "read": f"{READING} --output --settings",
    "template": "",
    "report": "--output --target",
    "verify": "--replay",
    "records": "",
    "compile": "--cpus",
    "instances list": "--instances --objective --rule",
    "instances export": "--instances",
}


def calling_rules(function):
    """Each parameter's default, and its place if it can be given by position."""
    return {
        (name, place if parameter.kind != parameter.KEYWORD_ONLY else None, parameter.default)
        for place, (name, parameter) in enumerate(inspect.signature(function).parameters.items())
        if not name.startswith("_")
    }


def test_every_public_name_loads():
    assert {*(name.partition(".")[0] for name in CALLS), *MEMBERS, "CqgaError", "InputError", "__version__"} == set(
        cqga_dist.__all__
    )
    assert all(getattr(cqga_dist, name) for name in cqga_dist.__all__)


@pytest.mark.parametrize("name", CALLS)
def test_calls_keep_their_parameters(name):
    assert calling_rules(attrgetter(name)(cqga_dist)) == calling_rules(
        eval(f"lambda {CALLS[name]}: None", {"Variant": cqga_dist.Variant, **vars(terms)})
    )


@pytest.mark.parametrize("name", MEMBERS)
def test_classes_keep_their_members(name):
    public = getattr(cqga_dist, name)
    assert set(MEMBERS[name].split()) <= {
        *dir(public),
        *(member for base in public.__mro__ for member in inspect.get_annotations(base)),
    }


@pytest.mark.parametrize("path", FLAGS)
def test_commands_keep_their_flags(path):
    command = typer.main.get_command(app)
    for word in path.split():
        command = command.commands[word]
    names = {name for parameter in command.params for name in parameter.opts + parameter.secondary_opts}
    assert {name for name in names if name.startswith("--")} == set(FLAGS[path].split())

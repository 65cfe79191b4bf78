"""From what a user types or passes to instances: names, ranges, sizes, files, folders and tables."""

import datetime
import logging
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from cqga_dist.catalogue import taillard, taillard_job_shops
from cqga_dist.errors import InputError, unknown
from cqga_dist.model.building.builder import ShopBuilder
from cqga_dist.model.instance import Instance
from cqga_dist.model.terms import ScoringColumn
from cqga_dist.options import Option
from cqga_dist.readers.best_values import holds_best_values
from cqga_dist.readers.context.options import ReadingOptions
from cqga_dist.readers.context.reading import Finding, Reading, split_spec
from cqga_dist.readers.in_python.plant import Plant
from cqga_dist.readers.mapping.model import ShopMap
from cqga_dist.readers.mapping.parsing import read_map
from cqga_dist.readers.pipeline import read_file, read_value
from cqga_dist.readers.settings import takes_settings
from cqga_dist.readers.tables.new_orders import require_added
from cqga_dist.readers.terms.constraints import with_constraints
from cqga_dist.readers.terms.job_data import JobData
from cqga_dist.text import counted, first_few, printable

InstanceSource = str | os.PathLike[str] | Instance | Plant
_NOT_INSTANCES = (".md", ".png", ".svg", ".pdf", ".html", ".py", ".parquet")
log = logging.getLogger(__name__)


@takes_settings
def read_instance(
    source: object,
    *,
    transpose: bool | None = None,
    sheet: str | int | None = None,
    machines: str | Sequence[str | int] | None = None,
    header: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    column: Mapping[str, str] | str | Sequence[str] | None = None,
    skip_rows: str | int | Sequence[str | int] | None = None,
    keep_rows: str | int | Sequence[str | int] | None = None,
    strict: bool = False,
    use: str | Sequence[str] | None = None,
    changeovers: object = None,
    unlimited: str | Sequence[str | int] | None = None,
    start: str | datetime.date | None = None,
    unit: str | None = None,
    dates: str | None = None,
    due: object = None,
    weights: object = None,
    releases: object = None,
    setups: object = None,
    families: object = None,
    parallel: Mapping[str, int] | str | Sequence[str] | None = None,
    overtaking: bool = False,
    shifts: Mapping[str, str] | str | Sequence[str] | None = None,
    down: object = None,
    pausable: str | Sequence[str | int] | None = None,
    waits: object = None,
    with_: object = None,
    without: str | Sequence[str] | None = None,
    settings: str | os.PathLike | None = None,
    vary: Mapping[str, str | float] | str | float | Sequence[str] | None = None,
    failures: Mapping[str, str] | str | Sequence[str] | None = None,
    batch: Mapping[str, float] | str | Sequence[str] | None = None,
    map: str | os.PathLike | Mapping[str, object] | None = None,
    also_down: object = None,
    forget_down: bool = False,
    also_shifts: Mapping[str, str] | str | Sequence[str] | None = None,
    add: Mapping[str, str] | str | Sequence[str] | None = None,
    add_order: str | Mapping[str, object] | Sequence[str | Mapping[str, object]] | None = None,
) -> Instance:
    """Read one shop from a Taillard name, a file, `FILE:NAME`, a list of lists, an array or a DataFrame.

    Each option is worked out from the content unless it is given.

    Args:
        source: Any of those. Or an `Instance` or a `Plant`, to which the options from `changeovers` on are added.
        transpose: True if each row is a machine, False if it is a job.
        sheet: A workbook's sheet, by name or by number from 1. In JSON, the key that holds the times.
        machines: The machines' columns in their order: headings, numbers from 1, or text such as "2-5".
        header: Whether a first row of numbers is a header, and not a job.
        decimal: "point" or "comma".
        encoding: The text encoding, such as "cp1250".
        column: Roles by heading, as {"Lead time": "ignore"} or ["Lead time=ignore"]. The roles are job, machine,
            time, piece-time, rate, step, quantity, due, weight, rank, release, setup, wait, shortest, longest, family,
            needs, setup-needs, after, parent, min-wait, transfer, size, earliest-end, lead-time, speed, load
            and ignore.
        skip_rows: Rows to leave out: the file's line numbers, ranges such as "9-12", or jobs' names.
        keep_rows: Rows that are jobs, whatever they look like; named in the same ways.
        strict: Refuse where there would be a doubt.
        use: The recognised constraints to plan with: "releases", "setups", "waits", "unlimited", "needs", "links",
            "overlaps", or "all" of these; and "ranges".
        changeovers: `[MACHINE=]FILE[:SHEET]` or a list of those. Or a table of jobs or families, row before column: a
            DataFrame, {before: {after: time}} or a matrix. Or a mapping from machines to files or tables.
        unlimited: The stages that hold any number of jobs at once.
        start: When work begins. Due dates and releases may then be dates, and timetables show clock times.
        unit: "s", "min", "h" or "d", if no heading gives the times' unit.
        dates: "dmy", "mdy" or "ymd": the order of day, month and year in a date such as 03/04/26.
        due: A due date for each row of the table, in a list or by name. None is no due date.
        weights: How much each row's job counts in a weighted objective, given in the same way.
        releases: When each row's job can start at the earliest, given in the same way.
        families: Each row's kind, for `changeovers`, given in the same way.
        setups: The same for every machine; or a list for each job; or a mapping from machines to such values.
        parallel: The number of identical copies of some machines, people or tools, as {"Oven": 3} or "Oven=3".
        overtaking: Let each machine of a line have its own order of jobs.
        shifts: When machines are open: "[MACHINE=]Mon-Fri 06:00-22:00", a list of those, or a mapping from machines.
        down: Closed periods, given in the same ways: "2026-03-03 10:00..2026-03-03 14:00", a date, or "600..840".
        pausable: The machines whose work stops at closing and goes on at opening.
        waits: The longest wait after each step, given like `setups`. None leaves it to the rule.
        with_: Further tables of the same shop, in any order: "FILE", "FILE:SHEET", a DataFrame, or a list of those.
        without: The workbook's sheets that are no part of the shop.
        settings: A file that `--save-settings` wrote. It gives the options that are not given here.
        vary: How much each step's time varies: "[MACHINE=]25%", 0.25, a list of texts, or a mapping from machines.
        failures: The mean work between failures and the mean repair, as "[MACHINE=]40h/2h", given in the same ways.
        batch: The capacity of a load in some machines, as {"Oven": 100} or "Oven=100". Jobs of one family share one.
        map: A mapping, which says what the tables mean: its TOML file, or a dict with the same content.
        also_down: Further closed periods. They add to the settings' `down`, which `down` here would replace.
        forget_down: Leave out the breakdowns that are kept with a timetable which is later read for this shop.
        also_shifts: Further hours in every week, given like `shifts`. Without a name they are for all that have shifts.
        add: Further machines, people or tools, each like one that is there: {"Lathe 3": "Lathe 1"} or "Eva=Ben".
        add_order: A further order, like one in the file or of one of its products: "Rush=Shaft; quantity=40", a dict
            with "job", "like" and perhaps "quantity" and "due", or a list of those.

    Returns:
        The shop. Its `notes` say what was assumed or left out. Its `doubts` are also logged as warnings.

    Raises:
        InputError: The source cannot be read as one shop. The message names the place and the remedy.
    """
    given = locals()
    options = ReadingOptions.of(**{name: value for name, value in given.items() if name not in ("source", "settings")})
    source = source.instance() if isinstance(source, Plant) else source
    if isinstance(source, Instance):
        if options.with_ is not None:
            raise InputError("further tables are joined when a file is read, and not to an Instance")
        if options.map is not None or options.add_order:
            raise InputError("a mapping or a further order applies when a file is read, and not to an Instance")
        if options.use:
            raise InputError("`use` applies when a file is read, and not to an Instance")
        shop = _added_to(source, Reading("instance", options))
        return _beyond_doubt(shop) if strict else shop
    instance = read_one(source, options)
    log_doubts(instance)
    return instance


def files_read(source: str, options: ReadingOptions) -> list[str]:
    """Those that a command's flags name, which no output may replace."""
    changeovers = [split_spec(spec)[1] for spec in options.changeovers or []]
    shop_map = read_map(options.map) if options.map else ShopMap()
    mapped = [os.path.join(shop_map.folder or "", part.file) for part in shop_map.parts() if part.file]
    return [source, *(options.with_ or []), *changeovers, *mapped]


def read_one(source: object, options: ReadingOptions, findings: list[Finding] | None = None) -> Instance:
    """`findings` is filled on the way, also if the source is refused."""
    reading = Reading("instance", options, findings=[] if findings is None else findings)
    if isinstance(source, str | os.PathLike):
        found = _resolve(os.fspath(source), reading)
    else:
        found = read_value(source, reading)
        source = "the list"
    if len(found) > 1:
        listed = ", ".join(f"{instance.name} ({instance.jobs}×{instance.machines})" for instance in found[:120])
        hint = f" Choose one, as in {source}:{found[0].name}" if os.path.isfile(str(source)) else " Choose one"
        raise InputError(f"{source} holds {len(found)} instances: {listed}.{hint}")
    require_added(found[0], options)
    return _beyond_doubt(found[0]) if reading.options.strict else found[0]


def _added_to(shop: Instance, reading: Reading) -> Instance:
    if not reading.options.add_to_a_shop:
        return shop
    of_shop = replace(reading, stem=shop.name, notes=list(shop.notes), doubts=list(shop.doubts))
    return of_shop.finished(with_constraints(ShopBuilder(shop), JobData.of_shop(shop), of_shop))


def _beyond_doubt(instance: Instance) -> Instance:
    """Doubts about due dates and weights count only with an objective that needs them, so they become its fault."""

    def refusal(doubts: Sequence[str]) -> str:
        return "\n  ".join([f"{Option.STRICT} refuses {instance.name}, which may be misread:", *doubts])

    if instance.doubts:
        raise InputError(refusal(instance.doubts))
    offers = instance.details.due, instance.details.weights
    due, weights = (ScoringColumn(None, refusal(offer.doubts)) if offer and offer.doubts else offer for offer in offers)
    return replace(instance, details=replace(instance.details, due=due, weights=weights, is_strict=True))


def log_doubts(instance: Instance) -> None:
    for doubt in instance.doubts:
        log.warning("Doubt about %s: %s", printable(instance.name), doubt)


def select_instances(
    sources: InstanceSource | Iterable[InstanceSource], options: ReadingOptions | None = None
) -> list[Instance]:
    """All that `sources` name, each once. Results go by name, so two shops may not share one."""
    reading = Reading("instance", options or ReadingOptions())
    if isinstance(sources, str) and not os.path.exists(sources):
        sources = [part.strip() for part in sources.split(",") if part.strip()]
    elif isinstance(sources, str | os.PathLike | Instance | Plant):
        sources = [sources]
    selected: dict[str, Instance] = {}
    for source in (source.instance() if isinstance(source, Plant) else source for source in sources):
        if not isinstance(source, str | os.PathLike | Instance):
            raise InputError("an instance must be a name, a path or an Instance; make one with read_instance")
        for instance in [source] if isinstance(source, Instance) else _resolve(os.fspath(source), reading):
            instance = _beyond_doubt(instance) if reading.options.strict else instance
            if _content(selected.setdefault(instance.name, instance)) != _content(instance):
                raise InputError(f"two different instances are named {instance.name!r}; rename one")
            if not isinstance(source, Instance) and not (taillard.is_taillard(instance) or _is_built_in(instance)):
                for line in describe(instance):
                    log.info("%s", line)
                log_doubts(instance)
    if not selected:
        raise InputError("no instance is given")
    return list(selected.values())


def _is_built_in(shop: Instance) -> bool:
    return not shop.notes and taillard_job_shops.is_job_shop_of_taillard(shop)


def _content(instance: Instance) -> list[object]:
    offers = (offer and offer.amounts for offer in (instance.details.due, instance.details.weights))
    return [instance.digest, *(amounts and (amounts.numerators.tolist(), amounts.denominator) for amounts in offers)]


def describe(instance: Instance) -> list[str]:
    """What was read, for a person to check. Doubts are left to stand where they are seen."""
    machines = instance.machine_names[: instance.machines - len(instance.terms.resources)]
    return [
        f"Read {instance.name}: {counted(instance.jobs, 'job')} ({first_few(instance.job_names)}) on "
        f"{counted(len(machines), 'machine')} ({first_few(machines, 8)}).",
        *(f"  Note: {note}" for note in instance.notes if note not in instance.doubts),
    ]


def _resolve(text: str, reading: Reading) -> list[Instance]:
    def of_file(path: Path) -> list[Instance]:
        # Undecodable bytes in a file's name could not be stored as text.
        stem = Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem
        return read_file(path, replace(reading.of(os.fsencode(stem).decode(errors="replace")), stem=stem))

    if not text:
        raise InputError("no instance is given")
    path = Path(os.path.expanduser(text))
    if os.path.exists(path) and not path.is_dir():
        if path.is_file() and holds_best_values(path):
            raise InputError(f"{path} lists best values, and is no shop. A sweep takes it as {Option.REFERENCES}")
        return of_file(path)
    if names := _taillard_names(text):
        if reading.options.are_about_files:
            raise InputError(f"{text} is built in, so options for reading files do not apply to it")
        loads = (taillard_job_shops.load if name.endswith("js") else taillard.load for name in names)
        return [_added_to(load(name), reading) for load, name in zip(loads, names, strict=True)]
    if os.path.isdir(path):
        return [instance for file in _files_in(path) for instance in of_file(file)]
    file, _, name = str(path).rpartition(":")
    if os.path.isfile(file):
        found = of_file(Path(file))
        by_name = {str(number): instance for number, instance in enumerate(found, 1)}
        by_name |= {instance.name.lower(): instance for instance in found}
        if name.lower() not in by_name:
            raise unknown(f"instance in {file}:", name, (instance.name for instance in found))
        return [by_name[name.lower()]]
    if os.sep in text or "." in text:
        raise unknown("file", text, map(str, path.parent.glob("*.*")) if os.path.isdir(path.parent) else [])
    raise InputError(
        f"{unknown('instance', text, taillard.catalogue())} Give ta001 to ta120, ta01js to ta80js, a range, "
        "a size such as 50x10, or a file."
    )


def _files_in(folder: Path) -> list[Path]:
    try:
        entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith((".", "_", "~$")))
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from error
    files = [
        entry
        for entry in entries
        if entry.is_file()
        and entry.suffix.lower() not in _NOT_INSTANCES
        and entry.stem.lower() not in ("readme", "license")
        and not holds_best_values(entry)
    ]
    if skipped := [entry.name for entry in entries if entry not in files]:
        log.info("Not read in %s: %s.", folder, first_few(skipped))
    if not files:
        raise InputError(f"{folder} holds no instance files")
    return files


def _taillard_names(text: str) -> list[str]:
    entries = taillard.catalogue()
    if span := re.fullmatch(r"ta(\d{1,9})(?:\s*[-–]\s*(?:ta)?(\d{1,9}))?", text, re.IGNORECASE):
        first = int(span[1])
        last = int(span[2] or span[1])
        if first > last:
            raise InputError(f"the range {text} runs backwards")
        if first < 1 or last > len(entries):
            raise InputError(f"unknown instance {text!r}: Taillard's run from ta001 to ta120")
        return list(entries)[first - 1 : last]
    if span := re.fullmatch(r"ta(\d{1,9})js(?:\s*[-–]\s*(?:ta)?(\d{1,9})(?:js)?)?", text, re.IGNORECASE):
        first = int(span[1])
        last = int(span[2] or span[1])
        names = list(taillard_job_shops.catalogue())
        if not 1 <= first <= last <= len(names):
            raise InputError(f"unknown instance {text!r}: Taillard's job shops run from ta01js to ta80js")
        return names[first - 1 : last]
    if shape := re.fullmatch(r"(\d{1,9})[x×](\d{1,9})", text, re.IGNORECASE):
        sizes = {name: f"{entry.jobs}x{entry.machines}" for name, entry in entries.items()}
        names = [name for name, size in sizes.items() if size == f"{int(shape[1])}x{int(shape[2])}"]
        if not names:
            raise unknown("size", text, sizes.values())
        return names
    return []

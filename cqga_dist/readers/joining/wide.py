"""A table with a row for each product and a column for each stage, as operations that orders can be joined to."""

from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.layouts.lots import kind_and_unit, stage_name
from cqga_dist.readers.tables.columns import judge_columns
from cqga_dist.readers.tables.long_form import Verdicts
from cqga_dist.readers.tables.roles import Verdict, tell_of_columns
from cqga_dist.readers.tables.rows import Rows
from cqga_dist.readers.tables.table import Place, Table
from cqga_dist.readers.words import plant_words
from cqga_dist.readers.words import vocabulary as words

_HEADINGS = {"time": "Time ({})", "piecetime": "Time per piece ({})", "rate": "Rate (units/{})"}


def as_operations(table: Table, reading: Reading) -> tuple[Table, Verdicts] | None:
    """None unless the first column names the products, and all stages have times of one kind and unit."""
    rows = Rows(table, list(table.columns[0]), reading)
    rows.judge_labels()
    verdicts, stages = judge_columns(table.with_rows(rows.jobs()), reading)
    kinds = {kind_and_unit(table.header[index]) for index in stages}
    if (
        len(stages) < 2
        or len(kinds) > 1
        or verdicts[0].role != "job"
        or any(map(plant_words.heads_routes, table.header))
    ):
        return None
    rows.judge_times(stages)
    rows.take_counts(stages)
    table = table.with_rows(rows.jobs())
    ((kind, unit),) = kinds
    tell_of_columns(table, verdicts, reading)
    rows.tell()
    kept = [index for index in sorted(verdicts) if index not in stages]
    operations = [
        [*(row[index] for index in kept), str(step), stage_name(table.header[stage]), row[stage] or "-"]
        for row in table.rows
        for step, stage in enumerate(stages)
    ]
    if not all(row[stage] for row in table.rows for stage in stages):
        reading.note("An empty time is a stage at which the product has no work.")
    heading = _HEADINGS[kind].format(unit) if unit else words.without_unit(_HEADINGS[kind].format("min"))
    roles = [*(verdicts[index].role for index in kept), "step", "machine", kind]
    plain = Table(
        [*(table.header[index] for index in kept), "Step", "Machine", heading],
        operations,
        [Place(f"{place}, {table.column_places[stage]}") for place in table.row_places for stage in stages],
        [*(table.column_places[index] for index in kept), *map(Place, ("the columns", "the headings", "the times"))],
    )
    return plain, {index: Verdict(role, "the table has a column for each stage") for index, role in enumerate(roles)}

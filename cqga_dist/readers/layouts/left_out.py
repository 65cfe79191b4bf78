"""The columns of a table of operations that have no role, and may still say something of the shop."""

import numpy as np

from cqga_dist.options import Option
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.layouts.copies import add_counts
from cqga_dist.readers.tables.keys import keys_of, share_known
from cqga_dist.readers.tables.long_form import Verdicts, filled_down
from cqga_dist.readers.tables.roles import Verdict, terms_left_out
from cqga_dist.readers.tables.table import Table
from cqga_dist.readers.words import plant_words
from cqga_dist.readers.words import vocabulary as words


def take_counts_beside(table: Table, verdicts: Verdicts, reading: Reading) -> Verdicts:
    """A column may give each machine's number of copies, wherever the machine is named."""
    machine = next(index for index, verdict in verdicts.items() if verdict.role == "machine")
    for index, verdict in verdicts.items():
        heading = table.header[index]
        cells = table.columns[index]
        is_said = "machine" in words.senses(heading) and bool(words.senses(heading) & {"quantity", "parallel"})
        is_said |= words.name_key(heading) in ("number of machines", "no. of machines", "parallel")
        is_one_each = len(set(zip(table.columns[machine], cells, strict=True))) == len(set(table.columns[machine]))
        if reading.role_of(heading) == "count" or (is_said and is_one_each and not verdict.named and index != machine):
            add_counts(table, machine, index, reading)
            return {index: Verdict("count", "it gives each machine one number")}
    return {}


def doubt_what_is_left_out(table: Table, verdicts: Verdicts, reading: Reading) -> None:
    at = {verdict.role: index for index, verdict in verdicts.items()}
    jobs = filled_down(table.columns[at["job"]])
    machines = table.columns[at["machine"]]
    doubted = terms_left_out(table, verdicts)
    for index, verdict in verdicts.items():
        heading = table.header[index]
        cells = table.columns[index]
        if verdict.role != "ignore" or verdict.named or verdict.otherwise or not any(cells) or index in doubted:
            continue
        numbers = table.values[:, index]
        is_text = not np.isfinite(table.values[:, index]).any()
        goes_by_machine = len(set(zip(machines, cells, strict=True))) == len(set(machines)) < len(cells)
        counts_jobs = goes_by_machine and np.nan_to_num(numbers, nan=1).min() == 1 < np.nanmax(np.append(numbers, 0))
        is_finer = not all(cells) or len(set(cells)) > len(set(machines))
        may_be_needs = plant_words.is_not_modelled(heading) or (is_text and plant_words.tells_of_tools(heading))
        cause = None
        if is_text and share_known(cells, keys_of(jobs)) >= 0.5 and list(filled_down(cells)) != list(jobs):
            cause = (
                f"It names other jobs. If its own waits for those, give {table.role_option(index, 'after')}; if it "
                f"goes into them, {table.role_option(index, 'parent')}"
            )
        elif (
            is_text
            and cells != machines
            and (share_known(cells, keys_of(machines)) >= 0.5 or ("machine" in words.senses(heading) and is_finer))
        ):
            cause = "It names machines too. A step's alternatives need a row each, or must share one cell"
        elif (may_be_needs and not words.ends_in_hint(heading)) or (
            counts_jobs and not words.heads_ids(heading) and words.meaning(heading) != "step"
        ):
            cause = (
                f"If it names people or tools, give {table.role_option(index, 'needs')}. For a machine that takes "
                f"several jobs at once, give {Option.BATCH} MACHINE=CAPACITY"
            )
        if cause:
            settle = table.role_option(index, "ignore")
            reading.doubt(
                "not-modelled",
                table.at_column(index),
                f"Left out: {table.column_places[index]}. {cause}. To plan without it, give {settle}.",
                {"Plan without it": settle},
            )

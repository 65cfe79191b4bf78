"""What a command says of the shop that it has read."""

from typing import TYPE_CHECKING

from cqga_dist.cli.output import notice
from cqga_dist.readers.context.options import ReadingOptions
from cqga_dist.text import counted

if TYPE_CHECKING:
    from cqga_dist.model.instance import Instance

# So few notes are read, and hide no doubt.
_FEW_NOTES = 3


def read_and_tell(instance: str | None, reading: ReadingOptions, is_verbose: bool) -> "Instance":
    """Doubts come first, so that a search can be stopped for one. Rows that are left out are always told."""
    from cqga_dist.readers.context.reading import leaves_out_rows
    from cqga_dist.readers.selection import describe, log_doubts, read_one

    shop = read_one(instance, reading)
    notice(describe(shop)[0])
    log_doubts(shop)
    notes = [note for note in shop.notes if note not in shop.doubts]
    folded = [note for note in notes if not leaves_out_rows(note)]
    folded = [] if is_verbose or len(notes) <= _FEW_NOTES or len(folded) < 2 else folded
    for note in (note for note in notes if note not in folded):
        notice(f"  Note: {note}")
    if folded:
        left_out = sum(note.startswith(("Left out", "Not in the mapping")) for note in folded)
        among = f", {left_out} of them on what was left out" * bool(left_out)
        notice(f"  {counted(len(folded), 'note')} on how it was read{among}; --verbose shows them.")
    return shop

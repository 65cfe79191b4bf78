"""Formatting for terminals, charts and spreadsheets: escaping users' names, and writing counts, times and sizes."""

import unicodedata
from collections import Counter
from collections.abc import Sequence

_REORDERING = set("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufffe\uffff")


def printable(text: str) -> str:
    """Spell out control characters, so that a name cannot steer a terminal or break XML."""
    if text.isprintable():
        return str(text)
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cs") or char in _REORDERING else char
        for char in text
    )


def inert_cell(text: str) -> str:
    """A CSV cell that spreadsheets show as text rather than run as a formula."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def shortened(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"


def short_names(names: Sequence[str], width: int) -> list[str]:
    """Names that differ still do. One that its start cannot tell from another keeps its end too, or else all."""
    names = list(map(printable, names))
    cuts = {name: shortened(name, width) for name in names}
    for longer in (lambda name: _without_its_middle(name, width), str):
        counts = Counter(cuts.values())
        cuts = {name: cut if counts[cut] == 1 else longer(name) for name, cut in cuts.items()}
    return [cuts[name] for name in names]


def _without_its_middle(name: str, width: int) -> str:
    return name if len(name) <= width else f"{name[: (width - 1) // 2]}…{name[-(width // 2) :]}"


def first_few(names: Sequence[str], count: int = 4, width: int = 40) -> str:
    shown = ", ".join(shortened(printable(name), width) for name in names[:count])
    return shown + (", …" if len(names) > count else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def number(value: float) -> str:
    return f"{value:.0f}" if abs(value) < 1e17 and value == int(value) else repr(value)


def rounded(value: float) -> str:
    """With two decimals, or four digits where that would say too little or too much."""
    return f"{value:.2f}" if value == 0 or 1 <= abs(value) < 1e12 else f"{value:.4g}"


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    if seconds < 5400:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"


def size(byte_count: float) -> str:
    return f"{byte_count / 1e9:,.1f} GB" if byte_count >= 1e9 else f"{max(1, byte_count / 1e6):.0f} MB"

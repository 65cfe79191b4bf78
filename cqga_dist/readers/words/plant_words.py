"""What the headings and titles of a plant's tables mean. The patterns are in `words.toml`."""

import re

from cqga_dist.readers.words import vocabulary as words

_PATTERNS = {sense: "|".join(entries) for sense, entries in words.WORDS["patterns"].items()}
_PER = rf"(?:/|\b(?:{_PATTERNS['per']})\b\.?)\s*(?:l')?"
_PER_SOMETHING = re.compile(rf"{_PER}(?:10* ?)?([^\W\d_]+)\.?\s*[)\]]?$")
_LOT_SIZE = re.compile(
    rf"\b(?:{_PATTERNS['lot']}|{_PATTERNS['lot_before_size']})(?:\b|size|gro|stor|koko|nagys)|批量|ロット"
)
_DAYS = re.compile(rf"(?:{_PATTERNS['days']})\b")
_ALL = re.compile(rf"(?:{_PATTERNS['all']})(?: \w+)?|(?:whole )?plant")
YES = set(words.WORDS["marks"]["yes"])
NO = set(words.WORDS["marks"]["no"])
DATE = re.compile(r"(?:\d{4}[-/.]\d{1,2}[-/.]\d{1,2}|\d{1,2}[-/.]\d{1,2}[-/.]\d{2,4})(?:[ T,]+\d.*)?")


def _has(sense: str, text: str) -> bool:
    return bool(re.search(_PATTERNS[sense], words.plain_letters(text)))


def _begins_as(sense: str, text: str) -> bool:
    return bool(re.match(_PATTERNS[sense], words.plain_letters(text)))


def _is(sense: str, text: str) -> bool:
    return bool(re.fullmatch(_PATTERNS[sense], words.plain_letters(text)))


def _has_first_word(sense: str, text: str) -> bool:
    return bool(re.match(rf"(?:{_PATTERNS[sense]})(?![^\W_])", words.plain_letters(text)))


def _divided_by(heading: str) -> str:
    """The word after "per" at the end of a heading, or before its unit in brackets."""
    texts = (words.plain_letters(text).replace("_", " ") for text in (heading, words.without_unit(heading)))
    return next((match[1] for text in texts if (match := _PER_SOMETHING.search(text))), "")


def rate_unit(heading: str) -> str | None:
    """The hour in "Rate (units/hour)". A price for each hour is no rate."""
    is_money = words.hint(heading) == "other" or re.search(r"[$€£]|\b(?:EUR|USD|GBP)\b", heading)
    word = "h" if heading.lower() in ("uph", "pph") else _divided_by(heading)
    if is_money or not word:
        return None
    return "h" if _is("hour_after_per", word) else words.unit_named(word)


def is_a_rate(heading: str) -> bool:
    return bool(rate_unit(heading)) or _is("rate", heading)


def piece_unit(heading: str) -> str | None:
    """The minute in "Time (min/pc)" or "Minutes per piece"."""
    match = re.search(rf"([^\W\d_]+)\.?\s*{_PER}", words.plain_letters(heading))
    return words.unit_named(match[1]) if match else None


def is_per_piece(heading: str) -> bool:
    word = _divided_by(heading)
    is_a_time = words.unit_in_heading(heading) or piece_unit(heading) or "time" in words.senses(heading)
    is_a_piece = word and not _is("lot", word) and not words.senses(word) & {"machine", "step", *words.UNITS}
    return bool(is_a_time and (is_a_piece or _has("per_piece", heading)))


def speaks_of_lots(heading: str) -> bool:
    return bool(_LOT_SIZE.search(words.plain_letters(heading)))


def is_lot_size(heading: str) -> bool:
    return not words.heads_ids(heading) and ("quantity" in words.senses(heading) or speaks_of_lots(heading))


def is_not_modelled(heading: str) -> bool:
    return _has("not_modelled", heading)


def tells_of_tools(heading: str) -> bool:
    return bool(re.search(rf"\b(?:{_PATTERNS['tooling']})\b", words.plain_letters(_bare(heading))))


def heads_alternatives(heading: str) -> bool:
    return _has("alternative", heading) and not words.unit_in_heading(heading) and "time" not in words.senses(heading)


def pieces_per_time(heading: str) -> int:
    """The 100 in "Time per 100 pcs"."""
    return int(match[1]) if (match := re.search(rf"{_PER}(10+)\b", words.plain_letters(heading))) else 1


def heads_a_plain_time(heading: str) -> bool:
    """As "Processing time" does, which says what a column holds and names no machine."""
    return words.meaning(heading) == "time" and _has("plain_time", heading)


def heads_routes(heading: str) -> bool:
    return words.meaning(heading) in ("machine", "step", "route")


def is_reversed(first: str, second: str) -> bool:
    """Whether "To" stands before "From"."""
    return _has_first_word("to", first) and _has_first_word("from", second)


def looks_ahead(heading: str) -> bool:
    """Whether it names the step that a wait leads to."""
    return _has_first_word("ahead", heading)


def heads_an_edge(heading: str) -> bool:
    """Whether it is that of a period's start or end."""
    return _has_first_word("from", heading) or _has_first_word("to", heading) or _has("edge", heading)


def heads_days(heading: str) -> bool:
    return bool(_DAYS.search(words.plain_letters(heading)))


def heads_weekdays(heading: str) -> bool:
    return _has("weekday", heading)


def counts_machines(heading: str) -> bool:
    """Not so one that counts the jobs in a machine, as "Machine capacity" or "Parallel jobs" may."""
    senses = words.senses(heading)
    if _begins_as("machine_count", heading):
        return True
    if is_not_modelled(heading) or speaks_of_lots(heading) or senses & {"job", "machine_data"}:
        return False
    is_a_count = "parallel" in senses or words.meaning(heading) == "quantity" or heading.lower() in ("max", "maximum")
    return is_a_count or (
        "machine" in senses and not words.unit_in_heading(heading) and words.hint(heading) in (None, "quantity")
    )


def tells_of_downtime(text: str) -> bool:
    return _has("downtime", text)


def tells_of_open_hours(text: str) -> bool:
    return _has("open_hours", text)


def means_not_open(status: str) -> bool:
    return _begins_as("not_open", status)


def means_all(cell: str) -> bool:
    return not cell or bool(_ALL.fullmatch(words.plain_letters(cell)))


def role_in_a_range(heading: str) -> str | None:
    """Of "Shortest (min)", "Most likely" or "Bake longest"."""
    text = words.without_unit(heading).replace("_", " ")
    if words.senses(heading) & {"wait", "setup", "due"}:
        return None
    return "time" if _is("likely", text) else next((edge for edge in ("shortest", "longest") if _has(edge, text)), None)


def heads(role: str, heading: str) -> bool:
    """Whether the whole heading, without what it has in brackets, is that of this role."""
    return _is(role, _bare(heading))


def before_the_role(role: str, heading: str) -> str | None:
    """The oven in "Oven min wait (h)". None if the heading does not end in this role."""
    found = re.fullmatch(rf"(.*?)[ :-]*\b(?:{_PATTERNS[role]})", words.plain_letters(_bare(heading)))
    return found[1] if found else None


def _bare(heading: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", re.sub(r"\s*(?:[(\[].*|%)$", "", heading))
    return " ".join(spaced.split())


def tells_of_people(text: str) -> bool:
    return bool(re.search(rf"\b(?:{_PATTERNS['people']})\b", words.plain_letters(text)))


def tells_of_work_under_way(text: str) -> bool:
    return _has("under_way", text)

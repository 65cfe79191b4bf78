"""What the headings and titles of a plant's tables mean. These words stay apart, so that no line is read otherwise."""

import re

from cqga_dist.readers.cells import vocabulary as words

_PER = r"(?:/|\b(?:per|pro|je|par|por|na|za|al|a la|в|на|за)\b)\s*(?:l')?"
_PER_SOMETHING = re.compile(rf"{_PER}(?:10* ?)?([^\W\d_]+)\.?\s*[)\]]?$")
_LOT = r"lot|los|batch|charge|lote|lotto|part(?:ia|ii|ie|ij)|serie|order|auftrag|job|commande|pedido|orden|партия"
_PIECE = re.compile(
    r"(?:unit|piece|part) time|stuckzeit|stukstijd|stuktijd|unitaire|unitario|jednostkow|birim|штучн|单件|"
    r"\beach\b|\bte\b"
)
_LOT_SIZE = re.compile(rf"\b(?:{_LOT})(?:\b|size|gro)|批量")
_NOT_MODELLED = re.compile(
    r"at once|capacity|kapazitat|capacit|capacidad|pojemnosc|gleichzeitig|a la fois|a la vez|tegelijk|simultan|"
    r"operator|operateur|operari|operador|worker|\bcrew|\bstaff|labou?r\b|bediener|mitarbeiter|personal|personeel|pracowni|"
    r"\btool\b|\bmou?ld\b|fixture|werkzeug|\boutil|herramienta|"
    r"predecessor|preceden|vorganger|\bparent|component|\bbom\b|depends|goes into"
)
_DOWN = re.compile(
    r"down|mainten|manten|manuten|wartung|stillstand|ausfall|onderhoud|storing|stilstand|outage|unavail|indispon|"
    r"\bstops?\b|closed|closure|holiday|feiertag|ferie|festiv|feriado|arret|parada|fermo|fermi|przest|konserw|swieta|"
    r"bak[i]m|ремонт|просто|停机|维护|保全|repair|breakdown"
)
_OPEN = re.compile(
    r"shift|\bavailab|working|opening|\bopen\b|schicht|arbeitszeit|horaire|equipe|turno|\bturni|horario|orari|ploeg|"
    r"werktijd|zmian|vardiya|смен|班|calend|kalend"
)
DATE = re.compile(r"(?:\d{4}[-/.]\d{1,2}[-/.]\d{1,2}|\d{1,2}[-/.]\d{1,2}[-/.]\d{2,4})(?:[ T,]+\d.*)?")
_ALL = re.compile(r"(?:all|alle|tous|toutes|todos|todas|tutti|tutte|wszystkie|все|\*)(?: \w+)?|(?:whole )?plant")


def _divided_by(heading: str) -> str:
    """The word after "per" at the end of a heading, or before its unit in brackets."""
    texts = (words.plain_letters(text).replace("_", " ") for text in (heading, words.without_unit(heading)))
    return next((match[1] for text in texts if (match := _PER_SOMETHING.search(text))), "")


def rate_unit(heading: str) -> str | None:
    """The hour in "Rate (units/hour)". A price for each hour is no rate."""
    is_money = words.hint(heading) == "other" or re.search(r"[$€£]|\b(?:EUR|USD|GBP)\b", heading)
    word = _divided_by(heading)
    return (
        None
        if is_money or not word
        else words.unit_named(word)
        or {"hora": "h", "heure": "h", "stunde": "h", "ora": "h", "godzine": "h", "hod": "h"}.get(word)
    )


def piece_unit(heading: str) -> str | None:
    """The minute in "Time (min/pc)" or "Minutes per piece"."""
    match = re.search(rf"([^\W\d_]+)\.?\s*{_PER}", words.plain_letters(heading))
    return words.unit_named(match[1]) if match else None


def is_per_piece(heading: str) -> bool:
    word = _divided_by(heading)
    is_a_time = words.unit_in_heading(heading) or piece_unit(heading) or "time" in words.senses(heading)
    is_a_piece = word and not re.fullmatch(_LOT, word) and not words.senses(word) & {"machine", "step", *words.UNITS}
    return bool(is_a_time and (is_a_piece or _PIECE.search(words.plain_letters(heading))))


def is_lot_size(heading: str) -> bool:
    return "quantity" in words.senses(heading) or bool(_LOT_SIZE.search(words.plain_letters(heading)))


def is_not_modelled(heading: str) -> bool:
    return bool(_NOT_MODELLED.search(words.plain_letters(heading)))


def heads_alternatives(heading: str) -> bool:
    is_other = re.search(r"\balt\b|alternat|ausweich|backup|fallback|uitwijk", words.plain_letters(heading))
    return bool(is_other) and not words.unit_in_heading(heading) and "time" not in words.senses(heading)


def pieces_per_time(heading: str) -> int:
    """The 100 in "Time per 100 pcs"."""
    return int(match[1]) if (match := re.search(rf"{_PER}(10+)\b", words.plain_letters(heading))) else 1


def heads_routes(heading: str) -> bool:
    return words.meaning(heading) in ("machine", "step", "route")


def counts_machines(heading: str) -> bool:
    senses = words.senses(heading)
    is_a_count = "parallel" in senses or words.meaning(heading) == "quantity" or heading.lower() in ("max", "maximum")
    return is_a_count or (
        "machine" in senses and not words.unit_in_heading(heading) and words.hint(heading) in (None, "quantity")
    )


def tells_of_downtime(text: str) -> bool:
    return bool(_DOWN.search(words.plain_letters(text)))


def tells_of_open_hours(text: str) -> bool:
    return bool(_OPEN.search(words.plain_letters(text)))


def means_all(cell: str) -> bool:
    return not cell or bool(_ALL.fullmatch(words.plain_letters(cell)))

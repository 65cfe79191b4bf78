"""What the headings and titles of a plant's tables mean. These words stay apart, so that no line is read otherwise."""

import re

from cqga_dist.readers.words import vocabulary as words

_PER = r"(?:/|\b(?:per|pr|pe|pro|je|par|por|na|za|al|a la|в|на|за)\b\.?)\s*(?:l')?"
_PER_SOMETHING = re.compile(rf"{_PER}(?:10* ?)?([^\W\d_]+)\.?\s*[)\]]?$")
_LOT = r"lot|los|batch|charge|lote|lotto|part(?:ia|ii|ie|ij)|serie|order|auftrag|job|commande|pedido|orden|партия"
_PIECE = re.compile(
    r"(?:unit|piece|part) time|stuckzeit|stukstijd|stuktijd|unitaire|unitario|jednostkow|birim|штучн|单件|"
    r"\beach\b|\bte\b|stycktid|styktid|kappaleaika|darabido|kusovy|basına|basina|每件|単位時間|(?:個|本|枚)(?:あ|当)たり"
)
_LOT_SIZE = re.compile(rf"\b(?:{_LOT}|parti|партии|davky|era|sorozat)(?:\b|size|gro|stor|koko|nagys)|批量|ロット")
# These mean an hour only after "per".
_HOURS = ("hora", "heure", "stunde", "ora", "godzine", "hod", "hodinu", "time", "tim", "tunti", "時", "時間", "时")
_NOT_MODELLED = re.compile(
    r"at once|capacity|kapazitat|capacit|capacidad|pojemnosc|gleichzeitig|a la fois|a la vez|tegelijk|simultan|"
    r"operator|operateur|operari|operador|worker|\bcrew|\bstaff|labou?r\b|bediener|mitarbeiter|personal|personeel|pracowni|"
    r"\btool\b|\bmou?ld\b|fixture|werkzeug|\boutil|herramienta|"
    r"predecessor|\bprev(?:\b|_)|successor|preceden|vorganger|\bparent|component|\bbom\b|depends|goes into"
)
_RATE = re.compile(r"(?:(?:run|production) )?rate|throughput|durchsatz|cadence|cadenza")
_DOWN = re.compile(
    r"down|mainten|manten|manuten|wartung|stillstand|ausfall|onderhoud|storing|stilstand|outage|unavail|indispon|"
    r"\bstops?\b|closed|closure|holiday|feiertag|ferie|festiv|feriado|arret|parada|fermo|fermi|przest|konserw|swieta|"
    r"bakim|ремонт|просто|停机|维护|保全|repair|breakdown|underhall|vedlig|vedlike|huol[lt]|karbantart|udrzb|odstav|"
    r"mentenan|perawatan"
)
_OPEN = re.compile(
    r"shift|\bavailab|working|opening|\bopen\b|schicht|arbeitszeit|horaire|equipe|turno|\bturni|horario|orari|ploeg|"
    r"werktijd|zmian|vardiya|смен|班|calend|kalend|skift|vuoro|muszak|smen[ay]|schimb|シフト|勤務"
)
_FROM = r"from|von|van|de|da|desde|od|fra|fran|prev\w*|vorher\w*|alkaen|с|от|из|从|から"
_TO = r"to|till?|until|bis|nach|auf|naar|tot|a|vers|hasta|para|ate|do|na|next|asti|до|по|на|到|まで"
_EDGE = r"start|begin|end|open|clos|debut|fin|inicio|inizio|fim|eind|slut|pocz|koniec|zacat|konec|начал|конец|開始|終了"
_DAYS = r"(?:days?|tage?|dag(?:en|ar|e)?|\b(?:jours?|dias?|giorn[oi]|dni|dzien|dny|den|дни|день))\b"
YES = {"1", "x", "y", "yes", "true", "✓", "j", "ja", "oui", "si", "sí", "sim", "tak"}
NO = {"", "0", "-", "n", "no", "false", "nein", "nee", "non", "não", "nie"}
DATE = re.compile(r"(?:\d{4}[-/.]\d{1,2}[-/.]\d{1,2}|\d{1,2}[-/.]\d{1,2}[-/.]\d{2,4})(?:[ T,]+\d.*)?")
_COUNTS = re.compile(r"machines available|available machines|nombre de (?:machines|postes|lignes)|台数|设备数")
_NOT_OPEN = re.compile(
    r"cancel|closed|complete|done|finished|shipped|delivered|on hold|storn|erledigt|abgeschlossen|annul|anulad|"
    r"termin[ea]|chius|gereed|zakoncz"
)
_ALL = re.compile(r"(?:all|alle|tous|toutes|todos|todas|tutti|tutte|wszystkie|все|\*)(?: \w+)?|(?:whole )?plant")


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
    return "h" if word in _HOURS else words.unit_named(word)


def is_a_rate(heading: str) -> bool:
    return bool(rate_unit(heading) or _RATE.fullmatch(words.plain_letters(heading)))


def piece_unit(heading: str) -> str | None:
    """The minute in "Time (min/pc)" or "Minutes per piece"."""
    match = re.search(rf"([^\W\d_]+)\.?\s*{_PER}", words.plain_letters(heading))
    return words.unit_named(match[1]) if match else None


def is_per_piece(heading: str) -> bool:
    word = _divided_by(heading)
    is_a_time = words.unit_in_heading(heading) or piece_unit(heading) or "time" in words.senses(heading)
    is_a_piece = word and not re.fullmatch(_LOT, word) and not words.senses(word) & {"machine", "step", *words.UNITS}
    return bool(is_a_time and (is_a_piece or _PIECE.search(words.plain_letters(heading))))


def speaks_of_lots(heading: str) -> bool:
    return bool(_LOT_SIZE.search(words.plain_letters(heading)))


def is_lot_size(heading: str) -> bool:
    return not words.heads_ids(heading) and ("quantity" in words.senses(heading) or speaks_of_lots(heading))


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


def _starts_with(pattern: str, heading: str) -> bool:
    return bool(re.match(rf"(?:{pattern})(?![^\W_])", words.plain_letters(heading)))


def is_reversed(first: str, second: str) -> bool:
    """Whether "To" stands before "From"."""
    return _starts_with(_TO, first) and _starts_with(_FROM, second)


def looks_ahead(heading: str) -> bool:
    """Whether it names the step that a wait leads to."""
    return _starts_with("to|before|next|vor|voor|avant|antes|prima|przed|fore|перед", heading)


def heads_an_edge(heading: str) -> bool:
    """Whether it is that of a period's start or end."""
    return _starts_with(f"{_FROM}|{_TO}", heading) or bool(re.search(_EDGE, words.plain_letters(heading)))


def heads_days(heading: str) -> bool:
    return bool(re.search(_DAYS, words.plain_letters(heading)))


def heads_weekdays(heading: str) -> bool:
    return bool(re.search(r"weekday|wochentag|weekdag|day of", heading.lower()))


def counts_machines(heading: str) -> bool:
    """Not so one that counts the jobs in a machine, as "Machine capacity" or "Parallel jobs" may."""
    senses = words.senses(heading)
    if _COUNTS.match(words.plain_letters(heading)):
        return True
    if is_not_modelled(heading) or speaks_of_lots(heading) or senses & {"job", "machine_data"}:
        return False
    is_a_count = "parallel" in senses or words.meaning(heading) == "quantity" or heading.lower() in ("max", "maximum")
    return is_a_count or (
        "machine" in senses and not words.unit_in_heading(heading) and words.hint(heading) in (None, "quantity")
    )


def tells_of_downtime(text: str) -> bool:
    return bool(_DOWN.search(words.plain_letters(text)))


def tells_of_open_hours(text: str) -> bool:
    return bool(_OPEN.search(words.plain_letters(text)))


def means_not_open(status: str) -> bool:
    return bool(_NOT_OPEN.match(words.plain_letters(status)))


def means_all(cell: str) -> bool:
    return not cell or bool(_ALL.fullmatch(words.plain_letters(cell)))

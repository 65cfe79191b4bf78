"""Looking up what a heading or a label means. The words are in `words.toml`."""

import re
import tomllib
import unicodedata
from collections import defaultdict
from functools import cache, lru_cache
from importlib import resources

WORDS = tomllib.loads(resources.files(__package__).joinpath("words.toml").read_text("utf-8"))
UNITS = ("ms", "s", "min", "h", "d")
# Where a heading's words differ in meaning, the first of these wins: "Setup time" is a set-up.
_PRECEDENCE = (
    *(
        "due",
        "setup",
        "wait",
        "release",
        "factories",
        "parallel",
        "weight",
        "other",
        "family",
        "quantity",
        "machine_data",
    ),
    *("total", "time", "machine", "step", "route", "job", "serial"),
)
_NO_TIME = frozenset(_PRECEDENCE[: _PRECEDENCE.index("time")])
_LONGEST_PHRASE = 8
_PLACEHOLDERS = {
    "tbd",
    "tba",
    "tbc",
    "na",
    "#n/a",
    "nan",
    "null",
    "none",
    "x",
    "xx",
    "xxx",
    "todo",
    "missing",
    "unknown",
}
_SKIPPED = re.compile(r"[-–—−]{1,3}|n/a|n\.a\.?", re.IGNORECASE)
# Chinese and Japanese have no spaces, so each of their characters is a token.
_TOKEN = re.compile(r"[\u3040-\u30ff\u3400-\u9fff]|[^\W\d_\u3040-\u30ff\u3400-\u9fff]+")
_BARE_LETTERS = str.maketrans("ıłøđ", "ilod")
Senses = frozenset[str]


def _tokens(text: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][A-Za-z])", " ", text[:200])
    return tuple(_TOKEN.findall(plain_letters(spaced)))


def plain_letters(text: str) -> str:
    """In lower case, and without accents."""
    plain = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    return plain.casefold().translate(_BARE_LETTERS)


@cache
def _dictionary() -> tuple[dict[tuple[str, ...], set[str]], dict[str, set[str]]]:
    """The senses of each phrase, and of each stem."""
    phrases: dict[tuple[str, ...], set[str]] = defaultdict(set)
    stems: dict[str, set[str]] = defaultdict(set)
    for language in WORDS["senses"].values():
        for sense, entries in language.items():
            for entry in entries.split(", "):
                (stems[_tokens(entry)[0]] if entry.endswith("*") else phrases[_tokens(entry)]).add(sense)
    return dict(phrases), dict(stems)


@lru_cache(maxsize=20_000)
def _parts(text: str) -> tuple[Senses, ...]:
    """The senses of each phrase in the text, longest match first. An unknown word has none."""
    phrases, stems = _dictionary()
    tokens = _tokens(text)
    parts = []
    while tokens:
        length = next(
            (count for count in range(min(_LONGEST_PHRASE, len(tokens)), 1, -1) if tokens[:count] in phrases), 1
        )
        stemmed = (senses for stem, senses in stems.items() if length == 1 and tokens[0].startswith(stem))
        parts.append(frozenset(phrases.get(tokens[:length], set()).union(*stemmed)))
        tokens = tokens[length:]
    return tuple(parts)


def senses(text: str) -> Senses:
    """Whatever any of its words can mean."""
    return frozenset().union(*_parts(text))


def name_key(name: str) -> str:
    """What two spellings of one name share, if they differ only in case, blanks or Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def natural_key(name: str) -> list[str | int]:
    """Sorts "Oven 2" before "Oven 10"."""
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"(\d{1,18})", name.casefold()))]


def is_numbered(text: str) -> bool:
    return any(char.isdigit() for char in text)


def meaning(text: str) -> str | None:
    """What the text means as a whole, or None if one of its words is unknown."""
    if text in ("#", "∑") or text.startswith("Unnamed: "):
        return "total" if text == "∑" else "serial"
    found = senses(text)
    if not all(part & {*_PRECEDENCE, *UNITS, "filler"} for part in _parts(text)):
        return None
    sense = next((sense for sense in _PRECEDENCE if sense in found), "time" if found & set(UNITS) else None)
    # "Job 3" and "Line 2" name one thing; they do not say what a column holds.
    if is_numbered(text) and (sense not in _NO_TIME or "also_stage" in found):
        return None
    return sense


def is_no_time(text: str) -> bool:
    return meaning(text) in _NO_TIME


def hint(text: str) -> str | None:
    """What a telling word among unknown ones suggests, as in "Saw setup" or "Materialkosten"."""
    phrases = _dictionary()[0]
    telling = [part for part in _parts(text) if part & {"telling", "due"}]
    for token in _tokens(text):
        endings = (phrases.get((token[start:],), set()) for start in range(3, len(token) - 4))
        telling += [frozenset(ending) for ending in endings if "telling" in ending]
    return next(
        (sense for sense in _PRECEDENCE if any(sense in part for part in telling)), "other" if telling else None
    )


def ends_in_hint(text: str) -> bool:
    """A "Material cost" is a cost, while a "Price label" is a label."""
    parts = [part for part in _parts(text) if not part & {*UNITS, "time", "filler"}]
    return bool(parts) and "telling" in parts[-1] and "weight" not in parts[-1]


def unknown_words(text: str) -> tuple[str, ...]:
    """What is left without the known words, with its digits: "Saw" of both "Saw setup" and "Saw time"."""
    return (*(token for token in _tokens(text) if not senses(token) - {"measure"}), *re.findall(r"\d+", text))


def heads_ids(text: str) -> bool:
    return meaning(text) in ("job", "serial") or (meaning(text) == "step" and "serial" in senses(text))


def heads_machines(text: str) -> bool:
    return meaning(text) in ("machine", "step") and not heads_both(text) and not heads_ids(text)


def heads_both(text: str) -> bool:
    """A corner cell such as "Job \\ Machine". By custom it names the rows first."""
    parts = _parts(text)
    return len(parts) == 2 and "job" in senses(text) and meaning(text) in ("machine", "step") and not _is_name_of(text)


def _is_name_of(text: str) -> bool:
    return _tokens(text)[-1] in ("name", "code", "label")


def starts_with_machine(text: str) -> bool:
    return bool(_parts(text)[0] & {"machine", "step"})


def _names_one(text: str, kinds: set[str], letter: str) -> bool:
    """As "Machine 3", "M3" or "Stage B" do."""
    tokens = _tokens(text)
    parts = _parts(text)
    lettered = len(tokens) > 1 and tokens[-1] in tuple("abcdefg")
    parts = parts[: len(parts) - lettered]
    spelled_out = sum(bool(part & kinds) for part in parts)
    others = sum(not part & {*kinds, *UNITS, "time", "filler"} for part in parts) - (letter in tokens)
    return bool(spelled_out or letter in tokens) and others <= 0 and (lettered or is_numbered(text))


def names_a_machine(text: str) -> bool:
    return _names_one(text, {"machine", "step"}, "m")


def names_a_job(text: str) -> bool:
    return _names_one(text, {"job"}, "j")


def starts_a_caption(text: str) -> bool:
    return "caption" in next(iter(_parts(text)), ())


def is_skipped(text: str) -> bool:
    """A dash or n/a: the job has no work on this machine."""
    return bool(_SKIPPED.fullmatch(text))


def is_placeholder(text: str) -> bool:
    return text.lower() in _PLACEHOLDERS or is_skipped(text) or not any(char.isalnum() for char in text)


def unit_named(word: str) -> str | None:
    parts = _parts(word)
    return next((unit for unit in UNITS if len(parts) == 1 and unit in parts[0] and not is_numbered(word)), None)


def is_unit(text: str) -> bool:
    return unit_named(text) is not None


def _bracketed(text: str) -> str:
    match = re.search(r"[(\[（]\s*(?:in )?([^()\[\]（）]{1,12}?)\.?\s*[)\]）]$", text)
    return match[1] if match else ""


def unit_in_heading(text: str) -> str | None:
    """The unit in "Mix (min)", "Mix [h]" or "mix_hours"."""
    suffix = re.search(r"[_ ]([a-z]{3,})$", text)
    return unit_named(_bracketed(text) or (suffix[1] if suffix else ""))


def other_measure(text: str) -> str | None:
    """The unit in "Length (mm)", "Cost €" or "Yield %", which is no unit of time."""
    if symbol := re.search(r"(?<![\d\s])\s*(°[CF]|[%€£¥₽$])(?:\s*[)\]]|\s*/\s*\w+\)?)?$", text):
        return symbol[1]
    unit = _bracketed(text)
    # A single capital in brackets more likely tells two machines apart.
    is_measure = len(_parts(unit)) == 1 and "measure" in senses(unit) and unit not in ("m", *"CFGKLMT")
    return unit if is_measure and not is_numbered(unit) else None


def without_unit(heading: str) -> str:
    in_brackets = unit_named(_bracketed(heading))
    return re.sub(r"\s*[(\[（][^(\[（]*$", "", heading) if in_brackets else str(heading)

"""Bytes to text."""

import codecs
import re

from cqga_dist.errors import InputError
from cqga_dist.options import Option
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.words.vocabulary import meaning

# UTF-32's marks start with UTF-16's, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 100_000
_WORD_SAMPLE = 2_000
_PAGES_OF_OUR_LANGUAGES = ("cp1252", "cp1250", "cp1254", "cp1251", "gb18030", "cp932", "big5")
_COMMON_CODE_PAGES = ["cp1252", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "big5", "cp949"]


def decode(data: bytes, reading: Reading) -> str:
    encoding = reading.options.encoding or _detect(data, reading)
    try:
        text = data.decode(encoding)
    except LookupError as error:
        raise InputError(f"unknown encoding {encoding!r}") from error
    except UnicodeError as error:
        raise InputError(f"it is not valid {encoding} text; name its encoding with {Option.ENCODING}") from error
    # Old editors end a file with Ctrl-Z, and some exports pad it with NULs.
    text = text.rstrip("\x1a\0").replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"line {line} has a NUL byte: it is damaged, or is a binary file and not text, xlsx or JSON")
    return text


def _detect(data: bytes, reading: Reading) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE].rstrip(b"\0")
    even = sample[::2].count(0)
    odd = sample[1::2].count(0)
    if max(even, odd) > len(sample) // 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
        return "utf-8"
    except UnicodeDecodeError:
        encoding = _code_page(data)
    reading.note(f"The file is not UTF-8 and was read as {encoding}. If names look wrong, give {Option.ENCODING}.")
    return encoding


def _code_page(data: bytes) -> str:
    """Best is one that gives words we know. Whole foreign words can be detected, but a few accents cannot."""
    known = {page: _known_words(data, page) for page in _PAGES_OF_OUR_LANGUAGES}
    if max(known.values()):
        return max(known, key=known.__getitem__)
    if re.search(rb"[\x80-\xff]{3}", data):
        from charset_normalizer import from_bytes

        words = b" ".join(re.findall(rb"[\x40-\xff]*[\x80-\xff][\x40-\xff]*", data[:_SAMPLE]))
        if match := from_bytes(words, cp_isolation=_COMMON_CODE_PAGES).best():
            return match.encoding
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"


def _known_words(data: bytes, page: str) -> int:
    try:
        start = data.decode(page)[:_WORD_SAMPLE]
    except UnicodeDecodeError:
        return 0
    # One character means something in too many wrong pages.
    return sum(not word.isascii() and bool(meaning(word)) for word in re.findall(r"[^\W\d_]{2,}", start))

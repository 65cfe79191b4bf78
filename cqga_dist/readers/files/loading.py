"""A file's bytes, unpacked and within the size limit."""

import gzip
import io
import zlib
from pathlib import Path

from cqga_dist.errors import InputError
from cqga_dist.readers.context.reading import MAX_FILE_BYTES
from cqga_dist.text import size

_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
    b"MATLAB 5": "a binary MATLAB file",
    b"\x93NUMPY": "a NumPy file",
    b"BZh9": "compressed with bzip2",
    b"\xfd7zXZ": "compressed with xz",
}


def file_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            if path.stat().st_size > MAX_FILE_BYTES or len(data := file.read(MAX_FILE_BYTES + 1)) > MAX_FILE_BYTES:
                raise InputError(f"{path}: it is past the size limit of {size(MAX_FILE_BYTES)}")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    return data


def unpacked(data: bytes) -> bytes:
    """Refuses the formats that are known and not read."""
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"it is a damaged gzip file ({error})") from error
        if len(data) > MAX_FILE_BYTES:
            raise InputError(f"it unpacks past the size limit of {size(MAX_FILE_BYTES)}")
    for signature, kind in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise InputError(f"it is {kind}. Save the table as xlsx or CSV")
    return data

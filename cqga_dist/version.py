"""Which release, and which code, this is."""

import hashlib
from functools import cache
from pathlib import Path

__version__ = "0.2.0"


@cache
def source_digest(*layers: str) -> str:
    digest = hashlib.sha256()
    for layer in layers:
        for path in sorted((Path(__file__).parent / layer).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def code_version() -> str:
    """Equal only where runs, their messages and their checkpoints are interchangeable."""
    return f"{__version__} (code {source_digest('model', 'catalogue', 'algorithms', 'problems', 'islands', 'engines')})"

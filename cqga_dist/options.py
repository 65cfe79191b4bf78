"""The options that a message can point to. It names them from here, and never types a flag out."""

import shlex
from enum import Enum, auto
from typing import NamedTuple

from cqga_dist.text import printable


class Option(Enum):
    """In a text, an option reads as its flag. A test holds each against the command line."""

    ADDRESS = auto()
    ADD = auto()
    ADD_ORDER = auto()
    ALGORITHM = auto()
    ALSO_DOWN = auto()
    ALSO_SHIFTS = auto()
    BATCH = auto()
    BUDGET_NM = auto()
    BUDGET_SCALE = auto()
    BY = auto()
    CHANGED_CODE = auto()
    CHANGEOVERS = auto()
    COLUMN = auto()
    CPUS = auto()
    CPU_TIME = auto()
    DATES = auto()
    DECIMAL = auto()
    DOWN = auto()
    ENCODING = auto()
    ENGINE = auto()
    EVALUATIONS = auto()
    FAILURES = auto()
    FORGET_DOWN = auto()
    FREEZE = auto()
    FROM = auto()
    GANTT = auto()
    GENERATIONS = auto()
    HEADER = auto()
    INSTANCES = auto()
    ISLANDS = auto()
    JSON = auto()
    KEEP = auto()
    KEEP_ROWS = auto()
    MACHINES = auto()
    MAP = auto()
    NOW = auto()
    OBJECTIVE = auto()
    OUTPUT = auto()
    PAIRS = auto()
    PARALLEL = auto()
    PAUSABLE = auto()
    PICK = auto()
    PROBLEM = auto()
    PROBLEM_SET = auto()
    REFERENCES = auto()
    REFERENCE_TIME_LIMIT = auto()
    REPLICATIONS = auto()
    REPLAY = auto()
    RISK = auto()
    RULE = auto()
    SAVE_MAP = auto()
    SCENARIOS = auto()
    SCHEDULE = auto()
    SET = auto()
    SETTINGS = auto()
    SHEET = auto()
    SHIFTS = auto()
    SKIP_ROWS = auto()
    START = auto()
    STOP_AT_OPTIMUM = auto()
    STRICT = auto()
    TARGET = auto()
    THEN = auto()
    TIME_LIMIT = auto()
    TRANSPOSE = auto()
    UNIT = auto()
    UNLIMITED = auto()
    USE = auto()
    VARY = auto()
    VERBOSE = auto()
    WITH = auto()
    WITHOUT = auto()

    @classmethod
    def of_key(cls, key: str) -> "Option":
        return cls[key.upper().replace("-", "_")]

    @property
    def key(self) -> str:
        """Its name in a settings file."""
        return self.name.lower().replace("_", "-")

    def given(self, value: object) -> "Choice":
        return Choice(self, value)

    def __str__(self) -> str:
        return f"--{self.key}"


class Choice(NamedTuple):
    """An option with its value. In a text it is ready to paste into a shell."""

    option: Option
    value: object

    def __str__(self) -> str:
        if isinstance(self.value, bool):
            return str(self.option) if self.value else f"--no-{self.option.key}"
        return f"{self.option} {shlex.quote(printable(str(self.value)))}"


def keyword_of(key: str) -> str:
    """What Python calls the setting of this name."""
    return {"with": "with_", "from": "from_", "set": "params", "problem-set": "problem_params"}.get(
        key, key.replace("-", "_")
    )

"""Defaults that hold for shops alone. With a user's problem, it matters whether they were given."""


class _Default(str):
    pass


PAPERS_INSTANCES = _Default("ta001-ta090")
PAPERS_ALGORITHM = _Default("cqga")
BEST_ALGORITHM = _Default("exact")


def is_default(argument: object) -> bool:
    return isinstance(argument, _Default)

"""The account of what was read, which `fuzzyloc check` prints."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# For each source, its facts as a topic and a text
Account = dict[str, list[tuple[str, str]]]

_OPEN: ContextVar[Account | None] = ContextVar("account", default=None)


@contextmanager
def keeping_account() -> Iterator[Account]:
    account: Account = {}
    token = _OPEN.set(account)
    try:
        yield account
    finally:
        _OPEN.reset(token)


def record(source: object, topic: str, text: str) -> None:
    """Add a line such as ("skipped", "row 7, a comment"), if an account is being kept."""
    if (account := _OPEN.get()) is not None:
        facts = account.setdefault(str(source), [])
        if (topic, text) not in facts[:100]:  # a file may be opened twice
            facts.append((topic, text))


def record_use(source: object, heading: str, use: str) -> None:
    """Of a column that was listed as unused."""
    facts = (_OPEN.get() or {}).get(str(source), [])
    if ("unused", heading) in facts:
        facts[facts.index(("unused", heading))] = ("columns", f"{heading} {use}")

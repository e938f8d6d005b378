"""The solver's messages in Python's words."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager

# The flags that take no value, as keywords.
_SWITCHES = {
    "max": "maximize=True",
    "min": "maximize=False",
    "per-unit": "per_unit=True",
    "worst-first": "worst_first=True",
    "balance": "balance=True",
    "allow-unassigned": "allow_unassigned=True",
}
_AMOUNTS = {"weight": "weights", "capacity": "capacities"}
_OF_DICTS = ("column", "resource", "set", "header")
_WORD = r"""(?:"[^"]*"|'[^']*'|(?:[^\s,;]|,(?=\w))+(?<![.:]))"""
_VALUED = (
    "column|resource|set|forbid|sheet|delimiter|decimal-mark|encoding|peak-of|unassigned-penalty"
    "|per|quota|apart-by|group|header|keep|carry|unlisted-cost"
)
_FLAG = re.compile(
    rf"(?<![\w'-])--(?:({_VALUED})[ =](?!(?:cannot|for|gives|is|needs|would) )({_WORD})|([a-z][a-z-]+)( FILE)?)"
)


class TooLarge(MemoryError, ValueError):
    """A problem needs more memory than there is."""


def _value(text: str) -> str:
    if text == "inf":
        return "math.inf"
    return text if re.fullmatch(r"-?\d[\d.e]*|HEADER|NUMBER", text) else repr(text)


def _keyword(match: re.Match[str]) -> str:
    flag, word, bare, file = match.groups()
    if bare:
        return _SWITCHES.get(bare, bare.replace("-", "_") + ("=..." if file else ""))
    text = shlex.split(word)[0] if word[0] in "\"'" else word
    name, _, value = text.partition("=")
    if flag == "set" and _value(value)[0] not in "\"'":
        return f"{_AMOUNTS.get(name, name)}={_value(value)}"
    if flag in _OF_DICTS:
        return f"{flag}={{{name!r}: {_value(value)}}}"
    return f"{flag.replace('-', '_')}={_value(text)}"


def in_keywords(message: str) -> str:
    """A message with keywords in place of the command's flags."""
    message = _FLAG.sub(_keyword, message)
    for flag in _OF_DICTS:
        while (joined := re.sub(rf"({flag}=\{{[^}}]*)\}} {flag}=\{{", r"\1, ", message)) != message:
            message = joined
    return message


@contextmanager
def translated() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        if " GB of memory" in str(error):
            raise TooLarge(error) from None
        if type(error) is ValueError:
            error.args = (in_keywords(str(error)),)
        raise

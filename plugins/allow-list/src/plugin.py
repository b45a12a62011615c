"""Refuses a tool call unless its tool, and the host of every URL in it, is on a list."""

import json
import re
from collections.abc import Iterator
from fnmatch import fnmatchcase

from tenterhook import Event, Verdict, context

AUTHORITY = re.compile(r"""://([^\s/?#"'<>`]*)""")
# Parsers disagree about which host an authority with `@`, `\` or `%` names, so such a one matches no list.
HOST = re.compile(r"([a-z0-9._-]+?|\[[0-9a-f:]+\])\.?(?::\d+)?[),;]*")


def listed(name: str, patterns: str) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in patterns.replace(",", " ").split())


def without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise ValueError("a key is repeated")
    return fields


def strings_in(value: object) -> Iterator[str]:
    pending = [value]
    while pending:
        match pending.pop():
            case str(text):
                yield text
            case list(items):
                pending += items
            case dict(fields):
                pending += [*fields, *fields.values()]


def run(event: Event) -> Verdict:
    try:
        call = json.loads(event.payload.decode(), object_pairs_hook=without_repeats)
    except (ValueError, RecursionError):
        return Verdict.abort("the call is not JSON with one value for each key")
    tool = call.get("tool") if isinstance(call, dict) else None
    if not isinstance(tool, str):
        return Verdict.abort("the call names no tool")
    if not listed(tool, context.config("tools") or ""):
        return Verdict.abort(f"the tool {tool[:100]!r} is not on the list")

    hosts = context.config("hosts")
    if hosts is not None:
        for authority in (found for text in strings_in(call) for found in AUTHORITY.findall(text)):
            host = HOST.fullmatch(authority.lower())
            if host is None or not listed(host[1], hosts.lower()):
                return Verdict.abort(f"the host {authority[:100]!r} is not on the list")
    return Verdict.proceed()

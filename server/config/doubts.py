"""Secrets that YAML reads otherwise than their writer probably meant. No message quotes one."""

from __future__ import annotations

import os
import re
from typing import NamedTuple

import yaml

from radixcam.errors import RadixcamError

LOGIN_KEYS = ("source", "substream", "username", "password")
_SECRET_KEYS = (*LOGIN_KEYS, "token", "tokens", "credential", "nats", "servers")
_COMMENT = re.compile(r"[ \t]+#(\S?)")
# As shells, Kubernetes, Windows and Frigate write one, standing for a whole value or a part of an address.
_FOREIGN_VARIABLE = re.compile(
    r"(?:^|(?<=[:/=]))(?:\$(\w+)|\$\((\w+)\)|%(\w+)%|\{(\w+)\})(?=$|[:@/&])", re.ASCII
)
_LOOKS_LIKE_A_VARIABLE = re.compile(r"[A-Z][A-Z_]{2}[A-Z0-9_]*")

Key = tuple[str | int, ...]


class Doubt(NamedTuple):
    key: Key
    text: str


def doubt_about(key: Key, node: yaml.ScalarNode, document: str) -> str:
    """Empty if there is none. Raises where the file cannot have been meant as it reads."""
    name = next(step for step in reversed(key) if isinstance(step, str))
    is_a_source_alone = len(key) == 2 and key[0] == "cameras"
    if not (name in _SECRET_KEYS or is_a_source_alone) or node.style == "'":
        return ""
    if node.style is None and (comment := _COMMENT.match(document, node.end_mark.index)):
        if not node.value and name == "password":
            if comment[1]:
                raise RadixcamError("is empty, since # starts a comment; put the password in single quotes")
            return "is empty, since # starts a comment; if the password starts so, put it in single quotes"
        if comment[1]:
            return "ends before the #, which starts a comment; if that belongs to it, use single quotes"
    if node.value and node.tag.endswith(":null") and name in LOGIN_KEYS:
        return "is empty, since YAML reads that word as nothing; if you mean the word, use single quotes"
    if name == "tokens" and node.style is None and node.value.startswith(("-", "token:")):
        return "may lack a space after its - or its colon; if it is the token, use single quotes"
    for match in _FOREIGN_VARIABLE.finditer(node.value):
        variable = match[match.lastindex or 0]
        if _LOOKS_LIKE_A_VARIABLE.fullmatch(variable) or variable in os.environ:
            return "is taken literally; write a variable as ${NAME}, or else use single quotes"
    return ""

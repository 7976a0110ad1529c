"""YAML as editors save it, read to plain text values that remember their lines.

Every scalar stays text until a key's type is known, so a password `0123` or a camera `no` is not a number
or a truth value. No message quotes the file, which may hold passwords.
"""

from __future__ import annotations

import codecs
import os
import re
from typing import Any

import yaml

from radixcam.errors import RadixcamError
from radixcam.server.config.doubts import Doubt, Key, doubt_about

MOST_VALUES = 200_000  # aliases can make a small file expand without end
DEEPEST = 16
FARTHEST_INDENT = 200

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_VARIABLE = re.compile(r"\$(\$?)\{([^{}]*)\}")
_PASTED_SPACE = re.compile(r"^[ -]*(?:[\w-]+ ?:)? *\xa0", re.MULTILINE)
_GLUED_KEY = re.compile(r"^[ -]*\w[^:#\r\n]*:(?![\s\\]|//|$)", re.MULTILINE)  # but not an address or a drive
NEEDS_A_SPACE = "needs a space after the colon"
_STANDARD_TAG = "tag:yaml.org,2002:"
_QUOTE_IT = "put a value that starts with ! & * % or @ in single quotes"
_TYPOGRAPHIC_QUOTES = tuple("\u2018\u2019\u201c\u201d\u201e")


class Document:
    def __init__(self, data: bytes) -> None:
        self._lines: dict[Key, int] = {}
        self._text = decode(data)
        self.doubts: list[Doubt] = []
        self.glued: dict[Key, int] = {}  # the lines of values that read like `key:value`
        root = _compose(self._text)
        if root is None:
            raise RadixcamError("it is empty")
        if self._is_glued(root):
            raise RadixcamError(f"line {root.start_mark.line + 1}: {NEEDS_A_SPACE}")
        if not isinstance(root, yaml.MappingNode):
            raise RadixcamError("it must hold keys and values, such as `cameras:`")
        self.values: dict[str, Any] = self._convert(root, ())

    def place(self, key: Key) -> str:
        """Such as `line 7: cameras.gate.source`."""
        line = next((self._lines[key[:n]] for n in range(len(key), 0, -1) if key[:n] in self._lines), 1)
        steps = (f"[{step}]" if isinstance(step, int) else f".{_shown(step)}" for step in key)
        return f"line {line}: {''.join(steps).lstrip('.')}"

    def _convert(self, node: yaml.Node, key: Key) -> Any:
        self._lines.setdefault(key, node.start_mark.line + 1)
        if len(self._lines) > MOST_VALUES or len(key) > DEEPEST:
            raise RadixcamError("it is too large or too deeply nested")
        if not node.tag.startswith(_STANDARD_TAG):
            raise RadixcamError(f"{self.place(key)}: {_QUOTE_IT}")
        if isinstance(node, yaml.SequenceNode):
            return [self._convert(item, (*key, index)) for index, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, key)
        assert isinstance(node, yaml.ScalarNode)
        self._examine(node, key)
        if node.tag == _STANDARD_TAG + "null":
            if not node.value and node.end_mark.index > node.start_mark.index:  # only an anchor
                raise RadixcamError(f"{self.place(key)}: {_QUOTE_IT}")
            return None
        if node.value.startswith(_TYPOGRAPHIC_QUOTES) and node.value.endswith(_TYPOGRAPHIC_QUOTES):
            raise RadixcamError(f"{self.place(key)}: has typographic quotes; type plain ones")
        text = _VARIABLE.sub(lambda match: self._variable(match, key), node.value)
        if re.search("[\0\ud800-\udfff]", text):
            raise RadixcamError(f"{self.place(key)}: is not valid text")
        return text

    def _examine(self, node: yaml.ScalarNode, key: Key) -> None:
        if self._is_glued(node):
            self.glued[key] = node.start_mark.line + 1
        try:
            doubt = doubt_about(key, node, self._text)
        except RadixcamError as error:
            raise RadixcamError(f"{self.place(key)}: {error}") from None
        if doubt and not str(key[0]).startswith("x-"):  # those are doubted where they are used
            self.doubts.append(Doubt(tuple(step for step in key if step != "<<"), doubt))

    def _is_glued(self, node: yaml.Node) -> bool:
        start = node.start_mark
        if start.column > FARTHEST_INDENT:  # or each value of a very long line would read it all
            return False
        glued = _GLUED_KEY.match(self._text, start.index - start.column)
        return isinstance(node, yaml.ScalarNode) and bool(glued and glued.end() > start.index)

    def _mapping(self, node: yaml.MappingNode, key: Key) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for name, value in node.value:
            if not isinstance(name, yaml.ScalarNode):
                raise RadixcamError(f"line {name.start_mark.line + 1}: a key must be plain text")
            inner = (*key, name.value)
            self._lines[inner] = name.start_mark.line + 1
            if name.value in own:
                raise RadixcamError(f"{self.place(inner)}: is given twice")
            converted = self._convert(value, inner)
            if name.value != "<<":
                own[name.value] = converted
                continue
            for shared in converted if isinstance(converted, list) else [converted]:
                if not isinstance(shared, dict):
                    raise RadixcamError(f"{self.place(inner)}: can only merge keys and values")
                merged = shared | merged
        return merged | own

    def _variable(self, match: re.Match[str], key: Key) -> str:
        if match[1]:
            return match[0][1:]
        if not re.fullmatch(r"[A-Za-z_]\w*", match[2]):
            raise RadixcamError(f"{self.place(key)}: write a variable as ${{NAME}}, and a plain ${{ as $${{")
        if match[2] not in os.environ:
            raise RadixcamError(f"{self.place(key)}: the environment variable {match[2]} is not set")
        return os.environ[match[2]].rstrip("\r\n")  # an environment file saved on Windows


def _shown(step: str) -> str:
    """A key that is no plain name may be a piece of an address that YAML split."""
    return step if step.isprintable() and not re.search("[@:]", step) else "(unnamed)"


def decode(data: bytes) -> str:
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding).rstrip("\x1a")  # what old Windows tools end a file with
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise RadixcamError(
            f"line {line}: is not valid {error.encoding.upper()}; save the file as UTF-8"
        ) from None


def _compose(text: str) -> yaml.Node | None:
    if pasted := _PASTED_SPACE.search(text):
        line = text.count("\n", 0, pasted.end()) + 1
        raise RadixcamError(
            f"line {line}: has a no-break space, as text from a web page does; type a plain one"
        )
    try:
        root: yaml.Node | None = yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        if glued := _line_without_space(text, error):
            raise RadixcamError(f"line {glued}: {NEEDS_A_SPACE}") from None
        problem = error.problem or "is not valid YAML"
        if "'\\t'" in problem:
            problem = "has a tab; use spaces"
        elif "'`'" in problem:
            problem = "has a `, as text from a Markdown page does; remove it, or use single quotes"
        elif "escape" in problem:
            problem = "has a backslash within double quotes; use single quotes"
        elif re.search("cannot start|alias|tag|alphabetic|URI|'!'", problem):
            problem = _QUOTE_IT
        else:
            problem = re.sub(r", but (found|got) .*", "", problem) + "; check the indentation and quotes"
        raise RadixcamError(
            f"line {error.problem_mark.line + 1 if error.problem_mark else 1}: {problem}"
        ) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise RadixcamError(f"line {line}: has a control character") from None
    except RecursionError:
        raise RadixcamError("it is too deeply nested") from None
    return root


def _line_without_space(text: str, error: yaml.MarkedYAMLError) -> int | None:
    """YAML stumbles only on the line after `key:value`. A line is to blame if mending it gets further."""
    at = error.problem_mark.index if error.problem_mark else 0
    suspects = [match for match in _GLUED_KEY.finditer(text) if match.start() <= at]
    if not suspects:
        return None
    try:
        yaml.compose(f"{text[: suspects[-1].end()]} {text[suspects[-1].end() :]}", yaml.SafeLoader)
    except yaml.MarkedYAMLError as later:
        if not later.problem_mark or later.problem_mark.index <= at + 1:
            return None
    except (yaml.YAMLError, RecursionError):
        return None
    return text.count("\n", 0, suspects[-1].end()) + 1

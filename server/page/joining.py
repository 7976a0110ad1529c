"""Joins JavaScript modules into a few scripts, since every request costs a round trip and its headers.

It reads only the forms that our modules use, as Biome lays them out, and refuses any other.
"""

from __future__ import annotations

import posixpath
import re
from collections.abc import Mapping
from dataclasses import dataclass

_IMPORT = re.compile(r'^import \{([^}]*)\} from "([^"]+)";\n', re.MULTILINE)
_IMPORT_OF_ALL = re.compile(r'^import \* as (\w+) from "([^"]+)";\n', re.MULTILINE)
_EXPORT = re.compile(
    r"^export (?=(?:const|class|function\*?|async function\*?) (\w+|\[[^]]*]))", re.MULTILINE
)
_OTHER_FORM = re.compile(r"^(?:import|export)\b.*|.*\bimport\.meta\b(?!\.url\b).*", re.MULTILINE)
_LATE_PART = re.compile(r'(?<=\bimport\(")[^"]+(?="\))')
_ADDRESS = re.compile(r'(?<=\bnew URL\(")[^"]+(?=", import\.meta\.url\))')
_COMMENT = re.compile(r"^ */\*\*(?:(?!\*/).)*\*/\n", re.MULTILINE | re.DOTALL)


class JoiningError(Exception):
    """A fault in our own modules."""


@dataclass(frozen=True)
class Module:
    body: str
    imports: list[tuple[str, str, str]]  # the other module, its name for the value, and ours
    exports: list[str]
    late_parts: list[str]
    workers: list[str]


def joined_name(entry: str) -> str:
    """Joined scripts lie at the top, so that every address in them is a path from there."""
    return entry.replace("/", ".")


def join(sources: Mapping[str, str], entry: str) -> dict[str, str]:
    """The scripts by name: that of `entry`, of each part that it loads late, and of each worker."""
    modules = _Modules(sources)
    first = modules.needed_by(entry)
    late: dict[str, list[str]] = {}
    pending = [part for path in first for part in modules[path].late_parts]
    for part in pending:
        if part not in late:
            late[part] = modules.needed_by(part)
            pending += [inner for path in late[part] for inner in modules[path].late_parts]
    # A module must run only once, so one that two late parts need is loaded first.
    used = [path for paths in late.values() for path in paths]
    first = list(dict.fromkeys([path for path in used if used.count(path) > 1] + first))

    scripts, lent = {}, set[str]()
    for part, paths in late.items():
        own = [path for path in paths if path not in first]
        wanted = [(path, name) for user in own for path, name, _ in modules[user].imports]
        wanted += [(part, name) for name in modules[part].exports]
        borrowed = sorted({modules.alias(path, name) for path, name in wanted if path in first})
        offered = [f"{modules.alias(part, name)} as {name}" for name in modules[part].exports]
        imports = _listing("import", borrowed, f' from "./{joined_name(entry)}"')
        scripts[joined_name(part)] = imports + modules.text(own) + _listing("export", offered)
        lent.update(borrowed)
    scripts[joined_name(entry)] = modules.text(first) + _listing("export", sorted(lent))
    for path in first + used:
        for worker in modules[path].workers:
            scripts |= join(sources, worker)
    return scripts


def _listing(keyword: str, names: list[str], ending: str = "") -> str:
    return f"{keyword} {{{','.join(names)}}}{ending};\n" if names else ""


class _Modules(dict[str, Module]):
    """Each keeps a scope of its own. Its exports get aliases that are unique in the script."""

    def __init__(self, sources: Mapping[str, str]) -> None:
        self._sources = sources
        self._aliases: dict[tuple[str, str], str] = {}

    def __missing__(self, path: str) -> Module:
        if path not in self._sources:
            raise JoiningError(f"there is no module {path}")
        self[path] = _read(path, self._sources[path])
        return self[path]

    def needed_by(self, path: str, importers: tuple[str, ...] = ()) -> list[str]:
        """In the order in which they must run, itself last."""
        if path in importers:
            raise JoiningError(f"modules import each other: {', '.join(importers)}")
        others = dict.fromkeys(other for other, _, _ in self[path].imports)
        needed = [each for other in others for each in self.needed_by(other, (*importers, path))]
        return [*dict.fromkeys(needed), path]

    def alias(self, path: str, name: str) -> str:
        if name not in self[path].exports:
            raise JoiningError(f"{path} does not export {name}")
        return self._aliases.setdefault((path, name), f"${len(self._aliases):x}")

    def text(self, paths: list[str]) -> str:
        return "".join(map(self._scoped, paths))

    def _scoped(self, path: str) -> str:
        module = self[path]
        given = "".join(f"const {ours}={self.alias(other, name)};" for other, name, ours in module.imports)
        aliases = ",".join(self.alias(path, name) for name in module.exports)
        return f"const [{aliases}]=(()=>{{{given}\n{module.body}return [{','.join(module.exports)}]}})();\n"


def _read(path: str, source: str) -> Module:
    late_parts, workers = [], []

    def from_top(address: str) -> str:
        return posixpath.normpath(posixpath.join(posixpath.dirname(path), address))

    def late_part(found: re.Match[str]) -> str:
        late_parts.append(from_top(found[0]))
        return f"./{joined_name(late_parts[-1])}"

    def address(found: re.Match[str]) -> str:
        target = from_top(found[0])
        if not target.endswith(".js"):
            return target
        workers.append(target)
        return joined_name(target)

    source = _COMMENT.sub("", source)
    imports = [
        (from_top(other), words[0], words[-1])
        for names, other in _IMPORT.findall(source)
        for words in map(str.split, names.split(","))
        if words
    ]
    for space, other in _IMPORT_OF_ALL.findall(source):  # as constants, which are quicker than properties
        member = re.compile(rf"(?<![\w/])(?<!\w\.){space}\.(\w+)")
        imports += [
            (from_top(other), name, f"{space}${name}") for name in sorted(set(member.findall(source)))
        ]
        source = member.sub(rf"{space}$\1", source)
    exports = re.findall(r"\w+", " ".join(_EXPORT.findall(source)))
    body = _EXPORT.sub("", _IMPORT.sub("", _IMPORT_OF_ALL.sub("", source)))
    if other_form := _OTHER_FORM.search(body):
        raise JoiningError(f"{path} cannot be joined, because of: {other_form[0]}")
    body = _ADDRESS.sub(address, _LATE_PART.sub(late_part, body))
    return Module(body, imports, exports, late_parts, workers)

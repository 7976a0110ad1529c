"""Camera addresses as people paste them, with passwords that were never escaped."""

from __future__ import annotations

import re
from urllib.parse import quote, unquote_to_bytes

_SCHEME = re.compile(r"([A-Za-z][A-Za-z0-9+.-]+)://")
_CLEAR_HOST = r"(?:localhost|\[[0-9A-Fa-f:.]+\]|[\w-]+(?:\.[\w-]+)+)"
_USUAL_PORT = r"(?:80|81|88|443|554|1935|8000|8080|8081|8443|8554)"
# A host, and then a named value, as in nvr:81/video?password=. An @ after that belongs to a value.
_HOST_AND_VALUE = rf"(?:{_CLEAR_HOST}|[\w-]+)(?::\d+)?(?=[/?])[^@]*?(?:[?&][\w.-]+|user\w*|pass\w*|pwd)="
_NO_LOGIN = re.compile(rf"(?:{_CLEAR_HOST}(?::\d+)?|[\w-]+(?::{_USUAL_PORT})?)[/?]|{_HOST_AND_VALUE}")
_END_OF_LOGIN = re.compile(rf"@(?=(?:{_CLEAR_HOST}(?::\d+)?|[\w-]+:\d+)(?:/|$)|{_HOST_AND_VALUE})")
_BROKEN_ESCAPE = re.compile(r"%(?![0-9A-Fa-f]{2})")


def scheme_of(source: str) -> str:
    """In lower case; empty for a path."""
    match = _SCHEME.match(source)
    return match[1].lower() if match else ""


def readings(address: str, username: str | None = None, password: str | None = None) -> list[str]:
    """The well-formed URLs that an address can mean, likeliest first.

    `%40` in a password may be an escaped @ or those three characters. Only the camera can tell.
    """
    scheme, rest = scheme_of(address), address.partition("://")[2]
    login, place = _split_login(rest)
    typed_user, _, typed_password = login.partition(":")
    users = _meanings(typed_user) if username is None else [username.encode()]
    passwords = _meanings(typed_password) if password is None else [password.encode()]
    logins = (
        f"{quote(user, '')}:{quote(word, '')}@" if user or word else ""
        for user in users
        for word in passwords
    )
    return [f"{scheme}://{login}{meant}" for login in logins for meant in _places(scheme, place)]


def has_login(address: str) -> bool:
    return bool(_split_login(address.partition("://")[2])[0])


def with_login_of(address: str, other: str) -> str:
    """`address` with the login that is typed in `other`, unless it has its own."""
    login = _split_login(other.partition("://")[2])[0]
    if not (login and scheme_of(address)) or has_login(address):
        return address
    return address.replace("://", f"://{login}@", 1)


def _split_login(rest: str) -> tuple[str, str]:
    """The login ends at the first @ that a host plainly follows, or else at the last @."""
    if "@" not in rest or _NO_LOGIN.match(rest):
        return "", rest
    match = _END_OF_LOGIN.search(rest)
    end = match.start() if match else rest.rindex("@")
    return rest[:end], rest[end + 1 :]


def _places(scheme: str, place: str) -> list[str]:
    """A # among named values is part of one. HTTP wants it escaped, but some cameras unescape nothing."""
    before, mark, _ = place.partition("#")
    if not scheme.startswith(("http", "rtsp")) or not mark:
        return [place]
    escaped = place.replace("#", "%23")
    if scheme.startswith("rtsp"):
        return [place, escaped]
    return [escaped, place] if "=" in before else [before]


def _meanings(typed: str) -> list[bytes]:
    raw = typed.encode(errors="surrogateescape")
    return [raw] if "%" not in typed or _BROKEN_ESCAPE.search(typed) else [unquote_to_bytes(raw), raw]

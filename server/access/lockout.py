"""The limit on failed logins."""

from __future__ import annotations

import ipaddress

MOST_FAILURES = 10
WINDOW_S = 60.0
MOST_CLIENTS = 10_000


class Lockout:
    """Counts different wrong guesses, so that a page that keeps offering one old cookie locks nobody out."""

    def __init__(self) -> None:
        self._guesses: dict[str, dict[int, float]] = {}

    def wait_s(self, address: str, now: float) -> float:
        """How long this client must wait before any token of its is looked at."""
        times = self._recent(_client(address), now).values()
        return min(times) + WINDOW_S - now if len(times) >= MOST_FAILURES else 0.0

    def failed(self, address: str, guess: str, now: float) -> bool:
        """Note a wrong guess, and return whether it is a new one."""
        client = _client(address)
        guesses = self._recent(client, now)
        is_new = hash(guess) not in guesses
        self._guesses.pop(client, None)
        self._guesses[client] = {hash(guess): now} | guesses
        if len(self._guesses) > MOST_CLIENTS:
            del self._guesses[next(iter(self._guesses))]
        return is_new

    def _recent(self, client: str, now: float) -> dict[int, float]:
        return {guess: at for guess, at in self._guesses.get(client, {}).items() if now - at < WINDOW_S}


def _client(address: str) -> str:
    """One IPv6 subscriber has a whole /64."""
    if ":" not in address:
        return address
    try:
        parsed = ipaddress.IPv6Address(address)
    except ValueError:
        return address
    return str(parsed.ipv4_mapped or int(parsed) >> 64)

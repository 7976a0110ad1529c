"""A coding method as a user names it: on the command line, in the configuration, or from a viewer."""

from __future__ import annotations

from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple, TypeVar

from radixcam.codec.settings import LARGEST_ERROR, Coder, Profile, Settings
from radixcam.errors import RadixcamError

LARGEST_THRESHOLD = 100

# The coders of each profile, its usual one first.
CODERS = {
    Profile.BLOCK: (Coder.WEIGHTED,),
    Profile.CLASSIC: (Coder.DIAGONALS, Coder.ROWS, Coder.TUPLES),
    Profile.MASK: (Coder.WEIGHTED, Coder.ROWS),
    Profile.WAVELET: (Coder.WEIGHTED,),
}

Name = TypeVar("Name", bound=StrEnum)


class Method(NamedTuple):
    """The settings that decide what a stream is, as against how hard its encoder tries."""

    profile: Profile = Profile.BLOCK
    coder: Coder = Coder.WEIGHTED
    max_error: int | None = None
    threshold: int | None = None

    def applied_to(self, settings: Settings) -> Settings:
        return replace(settings, **self._asdict())


DEFAULT_METHOD = Method()


def choose_method(
    profile: str | None = None,
    coder: str | None = None,
    max_error: int | None = None,
    threshold: int | None = None,
) -> Method:
    """Fill in what the given options imply, and refuse those that contradict each other."""
    _check_number("a largest error", max_error, LARGEST_ERROR)
    _check_number("a threshold", threshold, LARGEST_THRESHOLD)
    if profile is not None:
        chosen = _named(Profile, profile)
    elif max_error is not None:
        chosen = Profile.MASK
    else:
        chosen = Profile.BLOCK if threshold is None and coder in (None, Coder.WEIGHTED) else Profile.CLASSIC
    if max_error is not None and chosen is not Profile.MASK:
        raise RadixcamError(f"only the mask profile keeps to a largest error; the {chosen} profile does not")
    if threshold is not None and chosen is not Profile.CLASSIC:
        raise RadixcamError(f"only the classic profile has a threshold; the {chosen} profile does not")
    coders = CODERS[chosen]
    digits = coders[0] if coder is None else _named(Coder, coder)
    if digits not in coders:
        raise RadixcamError(f"the {chosen} profile has no {digits} coder; it has {', '.join(coders)}")
    return Method(chosen, digits, max_error, threshold)


def _named(kind: type[Name], name: str) -> Name:
    try:
        return kind(name)
    except ValueError:
        raise RadixcamError(
            f"{kind.__name__.lower()} must be one of {', '.join(kind)}, not {name!r}"
        ) from None


def _check_number(what: str, number: int | None, most: int) -> None:
    if number is not None and not (isinstance(number, int) and 0 <= number <= most):
        raise RadixcamError(f"{what} must be a whole number from 0 to {most}, not {number!r}")

"""Kinds of option that several commands take."""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated, Any

import typer

from radixcam.errors import RadixcamError
from radixcam.units import parse_duration, parse_fps, parse_rate

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]


def parsed_option(parse: Callable[[str], object], metavar: str, help_text: str, *names: str) -> Any:
    """An option whose text goes through `parse`. Its errors name the option."""

    def callback(parameter: typer.CallbackParam, value: Any) -> object:
        try:
            if isinstance(value, list | tuple):
                return [parse(item) for item in value]
            return None if value is None else parse(value)
        except RadixcamError as error:
            raise RadixcamError(f"{parameter.opts[0]}: {error}") from None

    return typer.Option(*names, parser=str, callback=callback, metavar=metavar, help=help_text)


def rate_option(help_text: str, *names: str) -> Any:
    return parsed_option(parse_rate, "RATE", help_text, *names)


def duration_option(help_text: str, *names: str) -> Any:
    return parsed_option(parse_duration, "TIME", help_text, *names)


def fps_option(help_text: str, *names: str) -> Any:
    return parsed_option(parse_fps, "FPS", help_text, *names)


def check_range(name: str, value: float | None, limits: tuple[float, float], unit: str = "") -> None:
    if value is not None and not limits[0] <= value <= limits[1]:
        low, high, given = (f"{number:,.12g}" for number in (*limits, value))
        raise RadixcamError(f"{name} must be from {low} to {high}{unit}, not {given}")

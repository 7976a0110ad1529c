"""A simulation's figures as rows of text, for the terminal and the page. The first row has the titles."""

from __future__ import annotations

from radixcam.lab.simulation.figures import NORMS
from radixcam.lab.simulation.run import Result
from radixcam.units import format_rate

MET, MISSED = "met", "missed"

_SUMMARY = {
    "Picture age, median": "age_p50_ms",
    "Picture age, 95th percentile": "age_p95_ms",
    "First picture after": "first_picture_s",
    "Luma PSNR": "psnr",
    "Frames a second": "fps",
    "Bit rate": "bitrate",
    "Share of the link used": "use",
}
_QUEUEING = {
    "Load": "load",
    "Mean service time": "service_ms",
    "Its squared variation": "service_variation",
    "Room, in packets": "room_packets",
    "Wait, by Pollaczek-Khinchine": "estimated_wait_ms",
    "Wait, simulated": "simulated_wait_ms",
    "Queue full, by M/M/1/K": "estimated_overflow",
    "Queue full, simulated": "simulated_overflow",
}


def summary_rows(result: Result) -> list[list[str]]:
    return _rows(_SUMMARY, {name: outcome.summary for name, outcome in result.outcomes.items()})


def queueing_rows(result: Result) -> list[list[str]]:
    return _rows(_QUEUEING, {name: outcome.queueing for name, outcome in result.outcomes.items()})


def norm_rows(result: Result) -> list[list[str]]:
    rows = [["", *result.outcomes]]
    for norm in NORMS.values():
        rows.append([f"{norm.title}: at most {_text(norm.figure, norm.limit)}"])
        for outcome in result.outcomes.values():
            value = _text(norm.figure, getattr(outcome.summary, norm.figure))
            rows[-1].append(f"{value}, {MET if norm.is_met_by(outcome.summary) else MISSED}")
    return rows


def _rows(figures: dict[str, str], columns: dict[str, object]) -> list[list[str]]:
    return [["", *columns]] + [
        [title, *(_text(name, getattr(column, name) if column else None) for column in columns.values())]
        for title, name in figures.items()
    ]


def _text(figure: str, value: float | None) -> str:
    if value is None:
        return "unbounded" if figure == "estimated_wait_ms" else "none"
    if figure == "bitrate":
        return format_rate(value)
    endings = {
        "_ms": "{:,.0f} ms" if value >= 10 else "{:.1f} ms",
        "_s": "{:.2f} s",
        "psnr": "{:.1f} dB",
        "fps": "{:.1f}",
        "use": "{:.0%}",
        "loss": "{:.2%}",
        "overflow": "{:.2%}",
        "packets": "{:,}",
    }
    return next((form for end, form in endings.items() if figure.endswith(end)), "{:.2f}").format(value)

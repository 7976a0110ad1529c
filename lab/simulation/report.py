"""A simulation as one HTML page that needs no other file and runs no script."""

from __future__ import annotations

import base64
from html import escape
from importlib import resources

from radixcam.codec.picture import Picture, psnr_of
from radixcam.lab.link.parse import describe
from radixcam.lab.simulation.chart import Line, chart
from radixcam.lab.simulation.fixed_rate import CODING_S, DECODING_S
from radixcam.lab.simulation.run import Result
from radixcam.lab.simulation.tables import MET, MISSED, norm_rows, queueing_rows, summary_rows
from radixcam.server.players.jpeg import encode_jpeg
from radixcam.units import format_rate

STILL_BOX = (1280, 1280)

_NORMS_NOTE = (
    "Delay runs from capture to display, for the frames that were shown. Jitter is its mean change from one "
    "frame to the next. Loss counts every packet that the link dropped, even if it was sent again."
)
_QUEUEING_NOTE = (
    "Both formulas assume packets that arrive at random, at a steady rate. A sender that follows the link "
    "does better than they say at a high load; frames sent as bursts, or a rate that changes, do worse. "
    "When the queue is full, a datagram is dropped and a stream waits."
)


def render(result: Result) -> str:
    plan, footage, form = result.plan, result.plan.footage, result.plan.footage.format
    style = resources.files(__package__).joinpath("report.css").read_text()
    title = escape(f"Simulation of {footage.name}")
    about = (
        f"{plan.seconds:g} s at {form.width}x{form.height} and {float(footage.fps):.4g} fps, "
        f"{'on a stream like TCP' if plan.reliable else 'in datagrams'}, with seed {plan.seed}. "
        f"The link: {describe(plan.spec)}. x264 runs at a fixed {format_rate(plan.x264_rate)}."
    )
    if plan.cameras > 1:
        about += (
            f" {plan.cameras} cameras share the link, and x264 has that rate for each. Bit rates are of all, "
            "stills of the first, and other figures of the one whose pictures were oldest."
        )
    settled = (
        f"Measured after the first {plan.settle_s:g} s. Picture age is how old the picture on screen is, "
        f"freezes included. Both codecs are allowed {1000 * (CODING_S + DECODING_S):g} ms for each frame."
    )
    sections = {
        "Result": _table(summary_rows(result)) + f"<p>{settled}</p>",
        "Service norms": _table(norm_rows(result)) + f"<p>{_NORMS_NOTE}</p>",
        "Over time": _charts(result),
        "On screen at the same moment": _stills(result),
        "Queueing estimates": _table(queueing_rows(result)) + f"<p>{_QUEUEING_NOTE}</p>",
    }
    body = "\n".join(f"<section><h2>{name}</h2>{content}</section>" for name, content in sections.items())
    return (
        '<!doctype html>\n<html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title>\n<style>{style}</style>\n<h1>{title}</h1><p>{escape(about)}</p>\n{body}</html>\n"
    )


def _table(rows: list[list[str]]) -> str:
    def cell(text: str) -> str:
        verdict = next((f' class="{word}"' for word in (MET, MISSED) if text.endswith(f", {word}")), "")
        return f"<td{verdict}>{escape(text)}</td>"

    head = "".join(f"<th>{escape(title)}</th>" for title in rows[0])
    return (
        f"<table><tr>{head}</tr>"
        + "".join(f"<tr>{''.join(map(cell, row))}</tr>" for row in rows[1:])
        + "</table>"
    )


def _charts(result: Result) -> str:
    times = [end for _, end in result.plan.steps]

    def lines(series: str) -> list[Line]:
        return [
            Line(name, name, outcome.series[series]) for name, outcome in reversed(result.outcomes.items())
        ]

    estimate = Line("radixcam's estimate", "estimate", result.outcomes["radixcam"].series["estimate"])
    rates = [Line("capacity", "capacity", result.capacity), estimate, *lines("bitrate")]
    return (
        chart("Bit rate, kbit/s", times, rates, 1e-3)
        + chart("Picture age, ms", times, lines("age_ms"), scale="log")
        + chart("Luma PSNR, dB", times, lines("psnr"), scale="tight")
        + chart("Frames a second", times, lines("fps"))
        + chart("Packet loss, %", times, lines("loss"), 100)
    )


def _stills(result: Result) -> str:
    footage = result.plan.footage
    source_at, figures = footage.play(), []
    for moment in result.plan.moments:
        figures.append(_figure(f"The camera at {moment:.4g} s", source_at(int(moment * footage.fps))))
        for name, outcome in result.outcomes.items():
            if moment in outcome.screen.stills:
                showing, picture = outcome.screen.stills[moment]
                age, psnr = 1000 * (moment - showing.captured), psnr_of(showing.squared_error)
                figures.append(_figure(f"{name}: {age:,.0f} ms old, {psnr:.1f} dB", picture))
            else:
                figures.append(f"<figure><figcaption>{name}: no picture yet</figcaption></figure>")
    return f'<div class="stills">{"".join(figures)}</div>'


def _figure(caption: str, picture: Picture) -> str:
    source = "data:image/jpeg;base64," + base64.b64encode(encode_jpeg(picture, *STILL_BOX)).decode()
    return f'<figure><figcaption>{caption}</figcaption><img alt="{caption}" src="{source}"></figure>'

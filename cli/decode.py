"""radixcam decode"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from radixcam.cli.options import JsonFlag
from radixcam.cli.output import print_json, track
from radixcam.errors import RadixcamError


def decode(
    source: Annotated[Path, typer.Argument(metavar="IN.ivf", help="A coded file or a recorded segment.")],
    output: Annotated[Path, typer.Argument(metavar="OUT", help="A .y4m, .mp4, .mkv or .png file.")],
    as_json: JsonFlag = False,
) -> None:
    """Decode a file to one picture per source frame."""
    from radixcam.codec.warmup import announcing_compiles
    from radixcam.media.atomic import refuse_overwriting
    from radixcam.media.ivf import IvfReader
    from radixcam.media.playback import Playback
    from radixcam.media.writer import write_video

    refuse_overwriting(source, output)
    with IvfReader(source) as reader, write_video(output, reader.fps) as writer, announcing_compiles():
        playback = Playback(reader)
        for picture, seconds in track(playback.timed(), "Decoding", len(reader)):
            writer.write(picture, seconds)
    if playback.damage:
        raise RadixcamError(f"{playback.damage}; what could be decoded is in {output}")
    if as_json:
        print_json({"frames": len(reader), "fps": float(reader.fps)})
    else:
        print(f"{output}: {len(reader)} frames")

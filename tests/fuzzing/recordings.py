"""A folder with a damaged segment. It is indexed, played, examined and exported, or refused in one line."""

import shutil

from fuzzing.mutation import damaged
from radixcam.server.recording.archive import segments
from radixcam.server.recording.examining import examine
from radixcam.server.recording.reel import Reel
from radixcam.server.recording.shelf import Shelf
from radixcam.server.recording.view import View
from support.cli import cli
from support.footage import NOON
from support.needs import ROOT

SAMPLES = ROOT / "tests/server/recording/samples/original/gate"


def fuzz_recordings(random, folder):
    shutil.rmtree(folder / "site", ignore_errors=True)
    shelf = Shelf(shutil.copytree(SAMPLES, folder / "site/gate"))
    victim = random.choice(segments(shelf.folder))
    victim.path.write_bytes(damaged(victim.path.read_bytes(), random, head=random.choice((64, 1000))))
    reel = Reel(shelf)
    list(reel.seek(NOON + random.uniform(0, 6)))
    list(reel.step_back())
    reel.key_frame(NOON + random.uniform(0, 6))
    list(reel.seek(0))
    played = 1
    while reel.upcoming():
        reel.advance()
        played += 1
    assert 25 <= played < 1000
    reel.close()
    list(examine(shelf, victim, View()))
    shelf.close()
    span = random.choice([[], ["--start", victim.start, "--end", victim.start + 0.99]])
    cli("export", shelf.folder, folder / f"out{random.choice(('.mp4', '.mkv'))}", *span)

import json

import pytest
from PIL import Image

from radixcam.codec.settings import Profile
from radixcam.media.ivf import HEADER, RECORD, IvfReader, IvfWriter
from support.cli import cli
from support.street_clip import FPS, save, street_pictures


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return save(tmp_path_factory.mktemp("inspect") / "street.y4m", street_pictures(5, 160, 96))


def encoded(source, folder, *flags):
    result = cli("encode", source, folder / "out.ivf", *flags)
    assert result.code == 0, result.err
    return folder / "out.ivf"


def records(path):
    with IvfReader(path) as reader:
        return [record.data for record in reader.records()]


def rewritten(path, frames):
    with path.open("wb") as file:
        writer = IvfWriter(file, 160, 96, 1 / FPS)
        for index, data in enumerate(frames):
            writer.write(data, index)
    return path


@pytest.mark.parametrize("profile", Profile)
def test_the_parts_add_up_to_each_frame_and_to_the_file(source, tmp_path, profile):
    coded = encoded(source, tmp_path, "--profile", profile)
    report = json.loads(cli("inspect", coded, "--json").out)
    assert [frame["type"] for frame in report["frames"]] == list("IPPPP")
    for frame, data in zip(report["frames"], records(coded), strict=True):
        assert sum(frame["bits"].values()) == pytest.approx(8 * len(data))
        assert min(frame["bits"].values()) >= 0
        assert frame["quantiser"] > 0
    assert sum(report["bits"].values()) == pytest.approx(8 * coded.stat().st_size)
    assert report["bits"]["container"] == 8 * (HEADER.size + 5 * RECORD.size)


def test_the_default_profile_names_its_parts_and_a_coarser_file_has_a_larger_step(source, tmp_path):
    fine, coarse = (
        json.loads(cli("inspect", encoded(source, tmp_path, "--qf", qf), "--json").out) for qf in (1, 9)
    )
    assert all(fine["bits"][part] > 0 for part in ("mask", "vectors", "bases", "digits", "signs"))
    assert coarse["frames"][-1]["quantiser"] > 4 * fine["frames"][-1]["quantiser"]


@pytest.mark.parametrize("flags", [[], ["--frame", 0]])
def test_block_decisions_are_drawn_in_colour_over_the_grey_picture(source, tmp_path, flags):
    result = cli("inspect", encoded(source, tmp_path), "--plot", tmp_path / "blocks.png", *flags)
    assert (result.code, result.err) == (0, "")
    assert result.out.splitlines()[-1].split()[::2] == ["file", "100.0%"]
    image = Image.open(tmp_path / "blocks.png")
    saturation = image.crop((0, 0, image.width // 2, image.height // 2)).convert("HSV").getchannel("S")
    assert sum(saturation.histogram()[100:]) > 2000


def test_skipped_and_damaged_frames_are_listed_and_the_next_key_frame_reads_again(source, tmp_path):
    key, first, second, *_ = records(encoded(source, tmp_path))
    coded = rewritten(tmp_path / "bad.ivf", [key, b"", first[: len(first) // 2], second, key, first])
    result = cli("inspect", coded, "--json")
    report = json.loads(result.out)
    assert [frame["type"] for frame in report["frames"]] == ["I", "skipped", "damaged", "damaged", "I", "P"]
    assert sum(report["bits"].values()) == pytest.approx(8 * coded.stat().st_size)
    assert result.code == 1 and "frame 2 cannot be decoded" in result.err
    assert "frame 1 is skipped" in cli("inspect", coded, "--plot", tmp_path / "a.png", "--frame", 1).err
    assert "must be from 0 to 5" in cli("inspect", coded, "--plot", tmp_path / "a.png", "--frame", 6).err
    assert not (tmp_path / "a.png").exists()


def test_a_file_of_another_codec_or_without_frames_is_refused(source, tmp_path):
    assert "is not a file that radixcam coded" in cli("inspect", source).err
    assert "has no frames" in cli("inspect", rewritten(tmp_path / "empty.ivf", [])).err

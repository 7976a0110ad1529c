"""A target is called with a seeded random generator and a scratch folder. Any exception is a finding."""

from functools import partial
from random import Random

from fuzzing import cameras, decoders, files, logins, parameters, protocol, recordings, rtsp
from radixcam.codec.settings import Profile

TARGETS = {
    **{profile.value: partial(decoders.fuzz_decoder, profile) for profile in Profile},
    "server": partial(protocol.fuzz_session, "up"),
    "viewer": partial(protocol.fuzz_session, "down"),
    "bundles": protocol.fuzz_bundles,
    "ivf": partial(files.fuzz_videos, (".ivf",)),
    "videos": partial(files.fuzz_videos, (".y4m", ".y4m", ".mp4", ".mkv", ".png")),
    "http": cameras.fuzz_http,
    "rtsp": rtsp.fuzz_dialogue,
    "h264": rtsp.fuzz_h264,
    "addresses": cameras.fuzz_addresses,
    "recordings": recordings.fuzz_recordings,
    "guard": logins.fuzz_guard,
    "credentials": logins.fuzz_credentials,
    "transfers": logins.fuzz_transfers,
    "configuration": files.fuzz_configuration,
    "parameters": parameters.fuzz_parameters,
    "traces": files.fuzz_traces,
    "values": files.fuzz_values,
}


def run_case(target, number, folder):
    """The same target and number always give the same input."""
    TARGETS[target](Random(f"{target} {number}"), folder)

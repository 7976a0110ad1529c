import asyncio

import pytest

import radixcam
from radixcam.errors import RadixcamError
from radixcam.server.config import watching
from support.live import until
from support.served import BOTH_KINDS, GATE_TOKEN, TOKEN, save_config, served


@pytest.fixture(autouse=True)
def _quick_polling(monkeypatch):
    monkeypatch.setattr(watching, "POLL_S", 0.02)


@pytest.fixture(**BOTH_KINDS)
def either(request):
    return request.param


async def first(stream, condition=lambda picture: True):
    async with asyncio.timeout(60):
        async for shown in stream.pictures():
            if condition(shown.picture):
                return shown


async def test_an_edit_adds_changes_and_removes_cameras_and_a_broken_one_changes_nothing(tmp_path, caplog):
    with served(tmp_path, cameras={"gate": "clip.y4m", "yard": "clip.y4m"}) as server:
        async with radixcam.connect(server.url("gate")) as gate:
            await first(gate)
            (before,) = server.ask("/api/cameras/gate").json["viewers"]
            camera = server.service.cameras["gate"]

            save_config(
                tmp_path, cameras={"gate": {"source": "clip.y4m", "max_size": "32x32"}, "new": "clip.y4m"}
            )
            await first(gate, lambda picture: picture.format.width == 32)
            assert [entry["name"] for entry in server.ask("/api/cameras").json] == ["gate", "new"]

            save_config(tmp_path, cameras={"gate": {"sorce": "clip.y4m"}})
            await until(lambda: server.metric("radixcam_config_broken"))
            assert "did you mean source? The old settings stay" in caplog.text
            assert list(server.service.cameras) == ["gate", "new"]

            save_config(tmp_path, cameras={"gate": "clip.y4m"})
            await first(gate, lambda picture: picture.format.width == 64)
            (after,) = server.ask("/api/cameras/gate").json["viewers"]
            assert not server.metric("radixcam_config_broken")
            assert after["connected_s"] > before["connected_s"] and server.service.cameras["gate"] is camera
            assert camera.failures == 0


async def test_taking_a_token_away_ends_its_viewers_and_no_others(either, tmp_path):
    cameras = {"gate": "clip.y4m"}
    with either(tmp_path, cameras=cameras, tokens=[TOKEN, GATE_TOKEN]) as server:
        async with radixcam.connect(server.url("gate"), token=TOKEN) as kept:
            with pytest.raises(RadixcamError, match="needs a valid token"):
                async with radixcam.connect(server.url("gate"), token=GATE_TOKEN) as ended:
                    await first(ended)
                    save_config(tmp_path, cameras=cameras, tokens=[TOKEN])
                    await first(ended, lambda picture: False)
            await first(kept)
            audience = getattr(server, "site", server).service.app.state.audience
            await until(lambda: len(audience.viewers("gate")) == 1)
        save_config(tmp_path, cameras=cameras, tokens=None)
        await until(lambda: server.metric("radixcam_config_broken", TOKEN))
        assert server.ask("/api/cameras").status == 401


async def test_an_edit_changes_the_limit_of_viewers_and_the_list_can_leave_them_out(either, tmp_path, caplog):
    cameras = {"gate": "clip.y4m"}
    with either(tmp_path, cameras=cameras) as server:
        async with radixcam.connect(server.url("gate")) as gate:
            await first(gate)
            save_config(tmp_path, cameras=cameras, max_viewers=1, max_connections=9)
            await until(lambda: "the change to max_connections takes effect at the next start" in caplog.text)
            with pytest.raises(RadixcamError, match="limit of 1 viewers"):
                await radixcam.connect(server.url("gate")).__aenter__()
            await until(lambda: server.ask("/api/cameras").json[0]["viewers"])
            assert server.ask("/api/cameras?viewers=false").json[0]["viewers"] == []

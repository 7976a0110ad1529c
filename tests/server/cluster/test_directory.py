from radixcam.server.cluster.directory import CONTESTED, SILENT, WITHDRAWN, Directory, Offer
from radixcam.server.routes.cameras import CameraReport


def offer(server, *names):
    sizes = {"width": 64, "height": 48, "aspect": 1, "fps": 25, "picture_age_s": 0, "failures": 0}
    reports = [
        CameraReport(name=n, state="live", cause="", recording=None, viewers=[], **sizes) for n in names
    ]
    return Offer(server=server, cameras=reports)


def causes(directory, now):
    return {report.name: report.cause for report in directory.all(now)}


def test_a_silent_site_stays_listed_as_offline_for_a_day():
    directory = Directory()
    directory.hear(0, offer("a", "gate"))
    assert [causes(directory, now) for now in (6, 20, 90_000)] == [{"gate": ""}, {"gate": SILENT}, {}]


def test_a_withdrawn_camera_goes_after_a_while_unless_another_server_takes_it():
    directory = Directory()
    directory.hear(0, offer("a", "gate", "yard"))
    directory.hear(1, offer("a"))
    assert causes(directory, 1) == {"gate": WITHDRAWN, "yard": WITHDRAWN}
    for now in range(2, 40, 5):
        directory.hear(now, offer("b", "gate"))
    assert causes(directory, 40) == {"gate": ""}


def test_a_restart_is_no_conflict_but_two_running_servers_are():
    directory = Directory()
    directory.hear(0, offer("a", "gate"))
    directory.hear(1, offer("b", "gate"))
    directory.hear(6, offer("b", "gate"))
    assert causes(directory, 6) == {"gate": ""}
    directory.hear(7, offer("a", "gate"))
    directory.hear(11, offer("b", "gate"))
    assert causes(directory, 11) == {"gate": CONTESTED}
    directory.hear(21, offer("b", "gate"))
    assert causes(directory, 21) == {"gate": ""}

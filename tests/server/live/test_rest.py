"""With the real codec: a quiet camera sends few frames, and what starts to move is shown at once."""

import numpy as np

from radixcam.codec.picture import Picture
from radixcam.lab.link.virtual import VirtualRun
from radixcam.lab.scene import Street
from support.camera_noise import FPS, through_camera
from support.simulation import link_of

QUIET_S, WALK_S = 12, 3


def test_a_quiet_camera_rests_until_a_faint_figure_walks():
    empty = Street(320, 192, 25, noise=0).picture(0)
    ground, scene = np.int64(empty.planes[0]).clip(40, 255), []
    for index in range(FPS * (QUIET_S + WALK_S) + 1):
        luma, steps = ground.copy(), index - FPS * QUIET_S
        luma[8:24, 8:20] = np.kron(np.random.default_rng(index // FPS).integers(1, 3, (4, 3)), [[90] * 4] * 4)
        luma[60:80, 30 + 2 * steps : 38 + 2 * steps] -= 12 * (steps >= 0)
        scene.append(Picture(empty.format, (np.uint8(luma), *empty.planes[1:])))
    pictures, shown = list(through_camera(scene, 3)), {}
    run = VirtualRun(link_of(10_000, 0.001), pictures.__getitem__, FPS)
    run.add_viewer(
        on_shown=lambda _, captured, picture: shown.update({round(captured * FPS): picture}),
        viewer_id=bytes(8),
    )
    run.run_until(QUIET_S + WALK_S)

    assert 3 * 4 <= sum(FPS * (QUIET_S - 4) <= index < FPS * QUIET_S for index in shown) <= 7 * 4
    walk = {index - FPS * QUIET_S: picture for index, picture in shown.items() if index >= FPS * QUIET_S}
    kept = [(ground - p.planes[0])[60:80, 30 + 2 * n : 38 + 2 * n].mean() / 12 for n, p in walk.items()]
    assert min(walk) <= 3 and len(walk) > 0.85 * FPS * WALK_S
    assert np.mean(kept) > 0.7

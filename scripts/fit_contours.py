"""Print the three k-means centres for codec/contours.py, from any clips: fit_contours.py CLIP ..."""

import itertools
import sys
from pathlib import Path

import numpy as np

from radixcam.codec.contours import classify, new_contours
from radixcam.media.reader import open_video

CELLS_PER_PICTURE = 2000  # so that a large clip counts no more than a small one


def features_of(path: Path, random: np.random.Generator) -> np.ndarray:
    found = []
    with open_video(path) as video:
        for picture in itertools.islice(video, 0, 100, 25):
            contours = new_contours(picture.format.width, picture.format.height)
            classify(contours, picture.planes[0])
            found.append(random.choice(contours.features.reshape(-1, 2), CELLS_PER_PICTURE))
    return np.concatenate(found)


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    random = np.random.default_rng(0)
    cells = np.concatenate([features_of(Path(name), random) for name in sys.argv[1:]])
    centres = np.linspace(0, np.quantile(cells, 0.99, axis=0), 3)
    for _ in range(100):
        nearest = np.square(cells[:, None] - centres).sum(2).argmin(1)
        centres = np.array([cells[nearest == kind].mean(0) for kind in range(3)])
    for kind, name in enumerate(("plain", "medium", "rich")):
        print(f"{name:7}({centres[kind, 0]:.3f}, {centres[kind, 1]:.3f})  {np.mean(nearest == kind):.0%}")


if __name__ == "__main__":
    main()

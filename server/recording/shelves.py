"""The recordings of all of a server's cameras, whether they still record or not."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Collection
from pathlib import Path

from radixcam.errors import RadixcamError
from radixcam.server.cameras.camera import Camera
from radixcam.server.recording.archive import folder_of, note_path
from radixcam.server.recording.shelf import Shelf
from radixcam.server.recording.view import SUFFIX, View


class Shelves:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._shelves: dict[tuple[Path, str], Shelf] = {}
        self._saved: dict[Path, View] = {}
        self._lock = threading.Lock()

    def of(self, name: str) -> Shelf:
        """No two names ever get one folder, or a token would see another camera's past."""
        with self._lock:
            key = self.folder, name
            if key not in self._shelves:
                taken = [shelf.folder.name for (place, _), shelf in self._shelves.items() if place == key[0]]
                self._shelves[key] = Shelf(folder_of(key[0], name, taken))
            return self._shelves[key]

    def view(self, camera: Camera) -> View:
        return View.of(camera.config, self._saved_view(self.of(camera.name).folder))

    def save_view(self, camera: Camera) -> None:
        """Cheap when nothing has changed."""
        folder, view = self.of(camera.name).folder, self.view(camera)
        if folder.is_dir() and (view != self._saved.get(folder) or not note_path(folder, SUFFIX).exists()):
            view.save(folder)
            self._saved[folder] = view

    def release_all_but(self, names: Collection[str]) -> None:
        """Or every camera that was ever removed, and every earlier folder, would keep files open."""
        for (folder, name), shelf in list(self._shelves.items()):
            if folder != self.folder or name not in names:
                shelf.release()

    def close(self) -> None:
        for shelf in list(self._shelves.values()):
            shelf.close()

    def _saved_view(self, folder: Path) -> View | None:
        if folder not in self._saved:
            with contextlib.suppress(RadixcamError):  # the configuration is at hand, and replaces it
                if view := View.load(folder):
                    self._saved.setdefault(folder, view)
        return self._saved.get(folder)

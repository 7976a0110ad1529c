"""A window that shows a stream."""

from __future__ import annotations

import os

from radixcam.codec.picture import Picture
from radixcam.errors import RadixcamError
from radixcam.media.frames import reformatter, to_frame

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
try:
    import pygame
except ImportError:
    raise RadixcamError("a window needs pygame-ce: install radixcam[window], or use --headless") from None

FIRST_SIZE = (960, 540)
STALE_SHADE = (90, 90, 90)
BANNER = (170, 20, 20)
LABEL = (240, 180, 40)
_UNSEEN_DRIVERS = ("offscreen", "dummy")


class Window:
    def __init__(self) -> None:
        try:
            pygame.display.init()
            if pygame.display.get_driver() in _UNSEEN_DRIVERS and "SDL_VIDEODRIVER" not in os.environ:
                raise pygame.error("there is no screen")
            pygame.font.init()
            pygame.display.set_mode(FIRST_SIZE, pygame.RESIZABLE)
        except pygame.error as error:
            raise RadixcamError(f"cannot open a window ({error}); use --headless") from None
        self._font = pygame.font.Font(None, 30)
        self._drawn: tuple[object, ...] = ()

    def stays_open(self) -> bool:
        """Handles the user's input: Q and Escape close, F toggles full screen."""
        for event in pygame.event.get():
            key = event.key if event.type == pygame.KEYDOWN else None
            if event.type == pygame.QUIT or key in (pygame.K_q, pygame.K_ESCAPE):
                return False
            if key == pygame.K_f:
                pygame.display.toggle_fullscreen()
        return True

    def draw(self, picture: Picture | None, title: str, warning: str, label: str = "") -> None:
        """A warning darkens the picture, and a label marks it, so that neither passes for live."""
        screen = pygame.display.get_surface()
        assert screen
        if self._drawn == (drawn := (picture, title, warning, label, screen.get_size())):
            return
        self._drawn = drawn
        pygame.display.set_caption(title)
        screen.fill("black")
        if picture:
            form = picture.format
            place = pygame.Rect(0, 0, round(form.width * form.aspect), form.height).fit(screen.get_rect())
            size = max(2, place.width), max(2, place.height)
            rgb = reformatter("window").reformat(to_frame(picture), *size, "rgb24", threads=1)
            screen.blit(pygame.image.frombuffer(rgb.to_ndarray().tobytes(), size, "RGB"), place)
        if warning:
            screen.fill(STALE_SHADE, special_flags=pygame.BLEND_RGB_MULT)
            screen.fill(BANNER, (0, 0, screen.get_width(), 40))
            screen.blit(self._font.render(warning, True, "white"), (12, 10))
        if label:
            screen.fill(LABEL, (0, screen.get_height() - 40, screen.get_width(), 40))
            screen.blit(self._font.render(label, True, "black"), (12, screen.get_height() - 30))
        pygame.display.flip()

    def close(self) -> None:
        pygame.quit()

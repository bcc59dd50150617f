"""A slider through the moments of a run, with a button that plays them."""

from collections.abc import Callable

import ipywidgets as widgets

from .._parts.controls import button, named, styled

_PLAYED = 60  # moments, at most, that Play shows


class Replay:
    """Attributes:
    playing: whether each painting moves it on.
    """

    def __init__(self, repaint: Callable[[], None]) -> None:
        self.playing, self._repaint = False, repaint
        self._moved_to = 0  # where it last put the slider itself
        self._latest: object = None
        self._play = button("", "play", "Play the replay", self._toggle, "icon tool play")
        self._slider = named(widgets.IntSlider(min=0, max=0, readout=False, disabled=True), "Replay")
        self._slider.observe(self._slid, "value")
        self.widgets = self._play, styled(self._slider, "replay")

    def position(self, count: int, latest: object, follow: bool) -> int:
        """Return which of so many moments to show: the last if told to follow, or if that is new."""
        slider, last = self._slider, max(count - 1, 0)
        if follow or self._latest != latest:
            self._latest, self._moved_to, slider.max = latest, last, last
            slider.value = last
        elif self.playing:
            self._moved_to = 0 if slider.value == last else min(slider.value + 1 + last // _PLAYED, last)
            slider.value = self._moved_to
        self.playing &= slider.value < last
        self._play.disabled = slider.disabled = follow or not last
        self._play.icon = "pause" if self.playing else "play"
        self._play.tooltip = f"{self._play.icon.title()} the replay"
        return int(min(slider.value, last))

    def _toggle(self, _: object) -> None:
        self.playing = not self.playing
        self._repaint()

    def _slid(self, _: object) -> None:
        if self._slider.value != self._moved_to:
            self.playing, self._moved_to = False, self._slider.value
            self._repaint()

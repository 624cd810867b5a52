"""Text that fits: measured without drawing, and kept clear of other text."""

from collections.abc import Iterable
from functools import lru_cache

from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.patheffects import withStroke
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Bbox

from sim.report.backdrop import View

PT_PER_IN = 72
_HINTING = 1.04  # letters fitted to pixels come out a little wider than their outlines
_PAD_PT = 1.5


@lru_cache(maxsize=1024)
def width_pt(text: str, size_pt: float) -> float:
    font = FontProperties(size=size_pt)
    return _HINTING * text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]


def shortened(text: str, size_pt: float, most_pt: float) -> str:
    while len(text) > 2 and width_pt(text, size_pt) > most_pt:
        text = f"{text[:-2]}…"
    return text


def wrapped(phrases: Iterable[str], size_pt: float, most_pt: float) -> list[str]:
    """Lines that break between phrases, or within a phrase that no line holds."""
    lines: list[str] = []
    for phrase in phrases:
        for piece in [phrase] if width_pt(phrase, size_pt) <= most_pt else phrase.split():
            if lines and width_pt(f"{lines[-1]} {piece}", size_pt) <= most_pt:
                lines[-1] += f" {piece}"
            else:
                lines.append(shortened(piece, size_pt, most_pt))
    return lines


class Labels:
    """The labels of one panel. Earlier ones win, and one with no free place in the frame is left out."""

    def __init__(self, axes: Axes, view: View, panel_width_in: float) -> None:
        self._axes, self._view = axes, view
        self._km_per_pt = view.size_km[0] / (panel_width_in * PT_PER_IN)
        self._taken: list[Bbox] = []
        self._written: list[Bbox] = []

    def cover(self, x_km: float, y_km: float) -> bool:
        return any(box.contains(x_km, y_km) for box in self._written)

    def keep_clear(self, x_km: float, y_km: float, half_width_pt: float, half_height_pt: float) -> None:
        self._taken.append(self._box(x_km, y_km, half_width_pt, half_height_pt))

    def add(
        self,
        text: str,
        x_km: float,
        y_km: float,
        size_pt: float,
        color: str,
        gaps_pt: Iterable[float],
        boxed: bool = False,
    ) -> bool:
        """Write beside a point, at the first of the gaps that leaves room."""
        half_width_pt, half_height_pt = width_pt(text, size_pt) / 2 + _PAD_PT, size_pt * 0.6 + _PAD_PT
        for gap_pt in gaps_pt:
            for right, up in ((1, 0), (-1, 0), (0, 1), (0, -1)):
                x = x_km + right * (gap_pt + half_width_pt) * self._km_per_pt
                y = y_km + up * (gap_pt + half_height_pt) * self._km_per_pt
                box = self._box(x, y, half_width_pt, half_height_pt)
                if self._view.holds(*box.get_points().T).all() and not box.count_overlaps(self._taken):
                    self._taken.append(box)
                    self._written.append(box)
                    label = self._axes.text(x, y, text, size=size_pt, color=color, ha="center", va="center")
                    label.set(zorder=9, path_effects=[withStroke(linewidth=2, foreground="white")])
                    if boxed:
                        label.set_bbox({"boxstyle": "round,pad=0.15", "fc": "white", "alpha": 0.9, "lw": 0})
                    return True
        return False

    def _box(self, x_km: float, y_km: float, half_width_pt: float, half_height_pt: float) -> Bbox:
        across_km, up_km = half_width_pt * self._km_per_pt, half_height_pt * self._km_per_pt
        return Bbox.from_extents(x_km - across_km, y_km - up_km, x_km + across_km, y_km + up_km)

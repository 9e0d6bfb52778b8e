"""The part of the plane or the globe that a map shows, and its coasts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from rangeexp_fast._base.types import Flags, Floats
from rangeexp_fast._geography.coastlines import coastlines
from rangeexp_fast._geography.geometry import normalised
from rangeexp_fast._geography.grid import Bounds, Grid

_MARGIN = 0.07
#: The least and the greatest height of a map, as a share of its width.
_SHAPES = (0.42, 1.15)


@dataclass(frozen=True)
class View:
    """On the globe, an equirectangular map whose longitudes may run past 180."""

    bounds: Bounds
    geographic: bool

    @classmethod
    def around(cls, xy: Floats, arrows: Floats, geographic: bool) -> "View":
        """A view of these places that cuts as few as it can of the arrows, (count, 2, 2)."""
        if geographic:
            seam = _seam(xy[:, 0], arrows[..., 0])
            xy = np.column_stack([seam + (xy[:, 0] - seam) % 360, xy[:, 1]])
        middle, size = (xy.min(axis=0) + xy.max(axis=0)) / 2, np.ptp(xy, axis=0)
        scale = np.array([_narrowing(middle[1]) if geographic else 1, 1])
        size = size * scale
        width, height = size + 2 * _MARGIN * (size.max() or 10)
        half = np.array([max(width, height / _SHAPES[1]), max(height, width * _SHAPES[0])]) / 2
        half /= scale
        if geographic:
            half = np.minimum(half, (180, 90))
            middle[1] = np.clip(middle[1], half[1] - 90, 90 - half[1])
        return cls(Bounds(*(middle - half).tolist(), *(middle + half).tolist()), geographic)

    @property
    def turns(self) -> Sequence[int]:
        """What to add to a longitude to find it wherever it may be in view."""
        return (-360, 0, 360, 720) if self.geographic else (0,)

    def placed(self, xy: Floats) -> Floats:
        """The same places, with their longitudes in view."""
        return Grid(self.bounds, 1, 1, self.geographic).unwrapped(xy)

    def shows(self, xy: Floats) -> Flags:
        """Which of these places are in view."""
        return Grid(self.bounds, 1, 1, self.geographic).covers(xy)

    def placed_arrows(self, arrows: Floats) -> tuple[Floats, Floats]:
        """Starts and ends, the shorter way round. One that leaves the view comes in again."""
        starts, ends = self.placed(arrows).swapaxes(0, 1)
        steps = normalised(ends - starts, self.geographic)
        cut = np.abs(steps - (ends - starts))[:, 0] > 180
        starts = np.concatenate([starts, (ends - steps)[cut]])
        return starts, starts + np.concatenate([steps, steps[cut]])

    def _padded(self) -> Bounds:
        low, high = np.reshape(self.bounds, (2, 2))
        return Bounds(*(low - (high - low) / 20).tolist(), *(high + (high - low) / 20).tolist())

    def path(self, rings: Iterable[Floats]) -> Path:
        """The rings as one path, without the detail that is out of view."""
        low, high = np.reshape(self._padded(), (2, 2))
        paths = []
        for ring in rings:
            least, most = ring.min(axis=0), ring.max(axis=0)
            for shift in ((turn, 0) for turn in self.turns):
                if (least + shift < high).all() and (most + shift > low).all():
                    points = ring + shift
                    side = (points > high).astype(int) - (points < low)
                    same = (side == np.roll(side, 1, 0)) & (side == np.roll(side, -1, 0))
                    kept = points[~(same.all(axis=1) & side.any(axis=1))]
                    if len(kept) > 2:
                        paths.append(Path(np.concatenate([kept, kept[:1]]), closed=True))
        return Path.make_compound_path(*paths)

    def land(self) -> Path:
        """The coasts, in as much detail as the scale shows. Raises MapsMissingError."""
        west, _, east, _ = self.bounds
        detail: Literal["crude", "low", "intermediate"]
        detail = "crude" if east - west > 100 else "low" if east - west > 20 else "intermediate"
        return self.path(coastlines(detail, self._padded()))

    def outline(self, area: Path, within: Bounds | None = None) -> Path:
        """The edge of an area, less where the date line or the sides of ``within`` cut it."""
        if area.codes is None:
            return area
        vertices, codes = np.asarray(area.vertices), np.array(area.codes)
        codes[codes == Path.CLOSEPOLY] = Path.LINETO
        cuts = [(0, 180.0)] if self.geographic else []
        cuts += zip((0, 1, 0, 1), within or (), strict=False)
        for axis, at in cuts:
            apart = vertices[:, axis] - at
            apart = (apart + 180) % 360 - 180 if self.geographic else apart
            on_cut = np.abs(apart) < 1e-5 * (self.bounds.east - self.bounds.west)
            codes[on_cut & np.roll(on_cut, 1)] = Path.MOVETO
        return Path(vertices, codes)

    def frame(self, ax: Axes) -> None:
        """Set the limits, the aspect and the ticks."""
        west, south, east, north = self.bounds
        ax.set(xlim=(west, east), ylim=(south, north))
        ax.tick_params(labelsize="small")
        if not self.geographic:
            ax.set(aspect=1, xlabel="x", ylabel="y")
            return
        ax.set_aspect(1 / _narrowing((south + north) / 2))
        # Beyond 180°, longitudes are round numbers only if their step divides 360.
        steps = [1, 2, 3, 6, 10] if east - west > 200 else [1, 2, 3, 5, 6, 10]
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(MaxNLocator(6, steps=steps))
        ax.xaxis.set_major_formatter(lambda x, _: degrees((x + 180) % 360 - 180, "EW"))
        ax.yaxis.set_major_formatter(lambda y, _: degrees(y, "NS"))


def _narrowing(latitude: float) -> float:
    """The length of a degree of longitude, as a share of one of latitude."""
    return max(float(np.cos(np.radians(latitude))), 0.2)


def _seam(longitudes: Floats, arrows: Floats) -> float:
    """Where to cut the globe: of the wide gaps that the fewest arrows cross, the widest."""
    ordered = np.sort(longitudes % 360)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    wide = gaps >= gaps.max() / 3
    middles, gaps = (ordered + gaps / 2)[wide], gaps[wide]
    beyond = (arrows - middles[:, None, None]) % 360
    crossed = (np.ptp(beyond, axis=2) > 180).sum(axis=1)
    return float(middles[np.lexsort((-gaps, crossed))[0]] + 180) % 360 - 180


def degrees(value: float, sides: str) -> str:
    """As in ``25°S``, for the ``sides`` "NS" or "EW"."""
    value = round(float(value), 8)
    return f"{abs(value):.9g}°" + (sides[value < 0] if value % 180 else "")

"""Pictures of the roads, which stand in for more lines than a browser can draw at once."""

import base64
import io
from typing import NamedTuple

import numpy as np

from hubsite.report.roads import Roads
from hubsite.report.scene import Box, lengths
from hubsite.report.views import View
from hubsite.runtime.arrays import Floats, Ints
from hubsite.runtime.extras import optional_module
from hubsite.runtime.kernels import kernel

_SMALL, _LARGE = 900, 2400  # the longer sides, in pixels
_TINTS = 6  # of each colour, from white to full


class Picture(NamedTuple):
    addresses: list[str]  # by view
    width: int
    box: Box


def pictures_of(roads: Roads, whole: Box, views: list[View]) -> list[Picture]:
    """Where a few roads lead far out, the sharper pictures cover only the rest."""
    core = Box.around(np.quantile(roads.ends[:, 0], [0.002, 0.998], axis=0), 0.03)
    frames = [(whole, _SMALL), (core, _SMALL), (core, _LARGE)]
    if core.width * core.height > 0.7 * whole.width * whole.height:
        frames = [(whole, _SMALL), (whole, _LARGE)]
    return [_picture(roads, views, *frame) for frame in frames]


def _picture(roads: Roads, views: list[View], box: Box, side: int) -> Picture:
    """The roads are drawn once, and each view only colours the pixels."""
    images, colours = (
        optional_module(f"PIL.{name}", "report", "Writing the report")
        for name in ("Image", "ImageColor")
    )
    size = np.ceil(side * np.array([box.width, box.height]) / max(box.width, box.height))
    ends = (roads.ends - (box.left, box.top)) * size / (box.width, -box.height) - 0.5
    ink, piece = np.zeros(shape := (int(size[1]), int(size[0]))), np.zeros(shape, np.int64)
    _draw(np.ascontiguousarray(ends).reshape(-1, 4), ink, piece, np.zeros(shape))
    # Thin enough to leave most of the paper white.
    width = np.clip(0.2 * size.prod() / lengths(ends).sum(), 0.3, 0.8 if side == _SMALL else 1.5)
    tint = np.rint(np.minimum(width * ink, 1) * (_TINTS - 1)).astype(np.uint8)
    addresses = []
    for view, shade in zip(views, roads.shade.T.astype(np.uint8), strict=True):
        image = images.fromarray(np.where(tint > 0, shade[piece] * np.uint8(_TINTS) + tint, tint))
        full = np.array(list(map(colours.getrgb, view.shades)))[:, None]
        palette = 255 + (full - 255) * np.linspace(0, 1, _TINTS)[:, None]
        image.putpalette(palette.round().astype(np.uint8).tobytes())
        image.save(png := io.BytesIO(), "png", compress_level=4)
        addresses.append(f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}")
    return Picture(addresses, shape[1], box)


@kernel
def _draw(ends: Floats, ink: Floats, piece: Ints, most: Floats) -> None:
    """Each pixel gets the length of line that falls on it, and the piece that comes nearest."""
    height, width = ink.shape
    for row in range(len(ends)):
        x0, y0, x1, y1 = ends[row]
        length = np.hypot(x1 - x0, y1 - y0)
        steps = int(min(length, 1e5) * 1.5) + 1
        for step in range(steps):
            share = (step + 0.5) / steps
            x, y = x0 + share * (x1 - x0), y0 + share * (y1 - y0)
            if 0 <= x < width - 1 and 0 <= y < height - 1:
                for up in range(int(y), int(y) + 2):
                    for across in range(int(x), int(x) + 2):
                        weight = (1 - abs(x - across)) * (1 - abs(y - up))
                        ink[up, across] += weight * length / steps
                        if weight > most[up, across]:
                            most[up, across], piece[up, across] = weight, row

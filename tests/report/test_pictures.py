import base64
import io

import numpy as np
from PIL import Image

from hubsite.report.page.pictures import pictures_of
from hubsite.report.roads import Roads
from hubsite.report.scene import Box
from hubsite.report.views import View


def test_each_view_colours_the_same_lines_and_nothing_is_drawn_outside():
    ends = np.array([[[-5, 1], [15, 1]], [[5, 2], [5, 99]], [[0, 0], [10, 10]]], float)
    roads = Roads(ends, np.array([[1, 0], [0, 1], [0, 0]]))
    views = [View(name, ("#000000", "#ff0000"), roads.shade, roads.shade) for name in "ab"]
    picture = pictures_of(roads, Box(0, 0, 10, 10), views)[0]
    reds = []
    for address in picture.addresses:
        image = Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2])))
        pixels = np.asarray(image.convert("RGB")).astype(int)
        reds.append(np.nonzero(pixels[..., 0] > pixels[..., 1]))
    assert set(reds[0][0]) <= {809, 810}  # the rows at y = 1
    assert set(reds[1][1]) <= {449, 450}  # the columns at x = 5
    assert min(len(rows) for rows, _ in reds) > 700

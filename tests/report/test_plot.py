import io
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from plans import HOSTILE, grid, street, with_sites

import hubsite


def marks(ax, label):
    (found,) = (layer for layer in ax.collections if layer.get_label() == label)
    return found.get_offsets().tolist()


def test_it_draws_on_the_given_axes():
    ax = Figure().subplots()
    assert with_sites(street("abcdefg"), ["b", "e"], cutoff=1).plot(ax) is ax
    assert marks(ax, "Site") == [[1, 0], [4, 0]]
    assert marks(ax, "Unserved") == [[6, 0]]
    assert len(marks(ax, "Demand")) == 6
    assert len({line.get_color() for line in ax.lines}) == 3
    assert ax.get_aspect() == 1
    assert [text.get_text() for text in ax.get_legend().texts] == ["Site", "Unserved", "Demand"]


def test_it_makes_axes_if_none_are_given():
    matplotlib.use("agg")
    from matplotlib import pyplot

    ax = with_sites(grid(5), [6, 18]).plot()
    pyplot.close(ax.figure)
    assert marks(ax, "Site") == [[1, 1], [3, 3]]
    assert ax.get_xlim()[0] < 0 < 4 < ax.get_xlim()[1]


@pytest.mark.filterwarnings("ignore:Glyph", "ignore:Matplotlib currently does not support")
def test_names_are_not_taken_for_mathematics():
    ax = with_sites(street(HOSTILE), HOSTILE).plot(Figure().subplots())
    ax.figure.savefig(io.BytesIO(), format="png")  # an unclosed \frac would raise here
    assert HOSTILE[3] in [text.get_text() for text in ax.texts]


def test_one_node_is_a_map():
    ax = with_sites(street("a"), ["a"]).plot(Figure().subplots())
    assert marks(ax, "Site") == [[0, 0]]
    assert np.ptp(ax.get_xlim()) > 0


def test_errors_say_the_way_out(monkeypatch):
    bare = with_sites(hubsite.Network.from_edges([("a", "b", 1)]), ["a"])
    with pytest.raises(hubsite.InputError, match=r"no coordinates.*nodes="):
        bare.plot()
    with pytest.raises(hubsite.InputError, match="cost matrix"):
        hubsite.solve(hubsite.Problem.from_cost_matrix([[1.0]], k=1)).plot()
    with pytest.raises(hubsite.InputError, match="one matplotlib Axes"):
        bare.plot(Figure())
    monkeypatch.setitem(sys.modules, "matplotlib.axes", None)
    with pytest.raises(hubsite.InputError, match="report extra"):
        bare.plot()

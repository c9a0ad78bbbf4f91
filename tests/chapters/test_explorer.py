import json
import re
from fractions import Fraction
from xml.etree import ElementTree

import ipywidgets
import matplotlib
import numpy as np
import pytest

from optk import figures, widgets
from optk._drawing.svg import pieces
from optk.widgets import Control, Panel, explorer

matplotlib.use("agg")


@pytest.fixture
def shown(monkeypatch):
    bundles = []
    monkeypatch.setattr(
        figures, "publish_display_data", lambda data, *_: bundles.append(data)
    )
    return bundles


def line(slope, name="a"):
    panel = Panel("x", "y <1>", xlim=(0, 2), ylim=(0, 4))
    panel.plot([0, 1, np.nan, 2], slope * np.array([0, 1, 1, 2]), label=name)
    return [panel], f"{name} </script> {slope}"


def test_every_position_is_run_and_stored_in_order(shown):
    controls = {"slope": Control("s", [1, 2], start=2), "name": Control("n", "abc")}
    explorer("Caption", alt="Finding", **controls)(line)
    stored = re.search('application/json">(.*?)</script>', shown[0]["text/html"])
    readouts = [readout for _, readout in json.loads(stored[1])["frames"]]
    assert readouts == [f"{name} </script> {s}" for s in (1, 2) for name in "abc"]
    assert shown[0]["text/plain"] == "s: 2, n: a. a </script> 2"
    assert shown[0]["image/png"] and "Caption" in shown[1]["text/markdown"]


def test_points_land_where_the_axes_say(shown):
    explorer("", alt="", slope=Control("s", [1, 2]))(line)
    stored = re.search('application/json">(.*?)</script>', shown[0]["text/html"])
    data = json.loads(stored[1])
    first = "".join(data["pool"][i] for i in data["frames"][0][0])
    svg = ElementTree.fromstring(re.search("<svg.*?</svg></svg>", first)[0])
    area = svg.find("svg")
    w, h = int(area.get("width")), int(area.get("height"))
    # From the origin, half way across and a quarter up; then a gap, and one more step.
    step = f"{w // 2} -{h // 4}"
    assert area.find("g/path").get("d") == f"m0 {h}l{step}m{step}"
    assert [text.get("x") for text in svg.findall("text") if text.text == "1"][
        0
    ] == str(w // 2)


def test_bars_and_lines_across_land_where_the_axes_say():
    panel = Panel("x", "y", xlim=(0, 3), ylim=(0, 4))
    panel.bars([1, 2], [2, np.nan], base=1, width=2)
    panel.hline(3)
    panel.vline(1)
    panel.bars([], [])
    paths = re.findall(r'<g [^>]*><path [^>]* d="(.*?)"', "".join(pieces(panel)))
    # The plotting area is 810 by 540, and y runs down it.
    bar, level, upright, nothing = paths
    assert bar == "M0 0m0 270l540 0l0 135l-540 0" and not nothing
    assert (level, upright) == ("m0 135l810 0", "m270 540l0 -540")


def test_the_live_widget_follows_its_slider(shown, monkeypatch):
    boxes, box = [], ipywidgets.VBox
    monkeypatch.setattr(
        ipywidgets, "VBox", lambda parts: boxes.append(parts) or box(parts)
    )
    explorer("", alt="", slope=Control("s", [1, 2]))(line)
    slider, picture, _ = boxes[0]
    assert "&gt; 1</p>" in picture.value
    slider.index = 1
    assert "&gt; 2</p>" in picture.value


def test_the_widget_hides_the_other_forms_and_they_do_without_it(shown, monkeypatch):
    live, boxes, box = [], [], ipywidgets.VBox
    monkeypatch.setattr(widgets, "publish_display_data", live.append)
    monkeypatch.setattr(
        ipywidgets, "VBox", lambda parts: boxes.append(parts) or box(parts)
    )
    explorer("", alt="", slope=Control("s", [1, 2]))(line)
    (view,) = live[0].values()
    mark = f'data-widget="{view["model_id"]}"'
    assert mark in shown[0]["text/html"] and f"[{mark}]" in boxes[0][-1].value

    monkeypatch.setattr(widgets, "ipywidgets", None)  # as when it is not installed
    explorer("", alt="", slope=Control("s", [1, 2]))(line)
    assert len(live) == 1 and shown[2]["image/png"] == shown[0]["image/png"]


def test_an_error_at_an_extreme_is_not_swallowed(shown):
    with pytest.raises(ZeroDivisionError):
        explorer("", alt="", a=Control("a", [2, 1, 0]))(lambda a: line(1 / a))


def test_bad_controls_are_refused():
    with pytest.raises(ValueError, match="not among"):
        Control("a", [1, 2], start=3)
    with pytest.raises(ValueError, match="fewer values"):
        explorer("", alt="", a=Control("a", range(1000)))


def test_tables_are_rounded_markdown(shown):
    figures.table(
        {"n": [1], "a": [-1e-9], "b": [-0.126], "c": [Fraction(1, 3)], "d": [None]},
        ".2f",
    )
    assert shown[0]["text/markdown"].splitlines()[2] == "| 1 | 0.00 | −0.13 | 1/3 |  |"

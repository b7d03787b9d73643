"""Every figure under the user's own settings, with the user's own names, in a window and in a pickle."""

import io
import pickle
import re
from xml.etree import ElementTree

import matplotlib
import matplotlib.style
import pytest
from layered_cells import named_cell
from matplotlib import pyplot
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.text import Text

import helmsym as hs
from helmsym._plots.diagram import Curve, band_diagram
from helmsym._plots.style import figure_bytes

TUBE = named_cell("pvc-110")
THIN = hs.Cell("15cm", "15deg", period="50cm")
WITH_LAMBDA = hs.Cell.from_layers([*TUBE.layers, hs.Fill(diameter="80mm", density=lambda hertz: 2)], period="160mm")
NAMES = ["cost $5 #1 $6", "_a & 5% {b}^~", r"α\$ <x>"]
FIGURES = {
    "bands": lambda **ax: hs.plot_bands(TUBE, "GX|M2G", sound_speed=343, **ax),
    "contours": lambda **ax: hs.plot_contours(THIN, model="leading", sound_speed=343, **ax),
    "field": lambda **ax: hs.plot_field(THIN, "G", 2, **ax),
    "decay": lambda **ax: hs.plot_decay(THIN, model="leading", sound_speed=343, **ax),
    "transmission": lambda **ax: hs.plot_transmission(TUBE, frequency=[100, 390, 411, 430, 1600], ideal=True, **ax),
    "shares": lambda **ax: hs.plot_transmission(WITH_LAMBDA, frequency=[300, 400], shares=True, **ax),
    "cluster": lambda **ax: hs.plot_cluster(TUBE, [(0, 0)], (-1, 0), frequency=400, **ax),
}


def contrast(first, second):
    """The ratio of luminances by which the Web Content Accessibility Guidelines judge text."""

    def luminance(colour):
        linear = [part / 12.92 if part <= 0.04045 else ((part + 0.055) / 1.055) ** 2.4 for part in to_rgb(colour)]
        return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]

    darker, lighter = sorted(map(luminance, (first, second)))
    return (lighter + 0.05) / (darker + 0.05)


@pytest.mark.parametrize("name", FIGURES)
def test_a_figure_is_pickled_and_shown_and_needs_no_tex(name):
    with matplotlib.rc_context({"text.usetex": True, "text.latex.preamble": r"\nosuchcommand"}):
        figure = pickle.loads(pickle.dumps(FIGURES[name]()))
        pyplot.switch_backend("agg")
        try:
            figure.show(warn=False)
            assert pyplot.gcf() is figure
            figure.canvas.draw()
        finally:
            pyplot.close(figure)


@pytest.mark.parametrize("name", FIGURES)
def test_what_the_users_tex_is_given_has_no_character_that_it_would_misread(name):
    with matplotlib.rc_context({"text.usetex": True}):
        figure = Figure(layout="constrained")
        FIGURES[name](ax=figure.add_subplot())
        given = [text.get_text() for text in figure.findobj(Text) if text.get_usetex()]
    outside_formulas = "".join(re.sub(r"\$[ -#%-~]+\$", "", text) for text in given)
    assert set(outside_formulas) and not re.findall(r"[#$%&_^~\\{}<>|]|[^ -~°\n]", outside_formulas)


@pytest.mark.parametrize("name", ["bands", "contours", "decay", "transmission"])
def test_text_and_curves_stand_out_from_a_dark_background_and_its_shading(name):
    with matplotlib.style.context("dark_background"):
        (ax,) = FIGURES[name]().axes
    shading = [] if name == "contours" else [patch.get_facecolor() for patch in ax.patches]
    marks = [*ax.texts, *([] if name == "contours" else ax.lines)]
    colours = [mark.get_color() for mark in marks]
    assert min(contrast(colour, behind) for colour in colours for behind in ["black", *shading]) > 4.5
    assert all(contrast(shade, "black") > 1.3 for shade in shading)


@pytest.mark.parametrize("name", NAMES)
def test_a_name_is_drawn_as_it_is_written(name):
    path = hs.path(THIN, "GX", 2)
    figure = band_diagram(path, [Curve(name, [0, 1])])
    svg = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(svg, format="svg")
    drawn = [element.text.strip() for element in ElementTree.fromstring(svg.getvalue()).iterfind(".//{*}text")]
    assert name in drawn


@pytest.mark.filterwarnings("ignore:.*no expected error")
@pytest.mark.slow
@pytest.mark.parametrize("draw", [hs.plot_bands, hs.plot_contours, hs.plot_decay])
def test_a_laws_name_stays_text_in_every_figure_and_is_kept_from_tex(draw):
    leading = hs.law("leading")
    law = hs.Law.from_relation(leading.relation, NAMES[0], leading.definitions)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        assert NAMES[0] in figure_bytes(draw(THIN, model=law), "svg").decode()
    with matplotlib.rc_context({"text.usetex": True}):
        figure = draw(THIN, model=law, ax=Figure(layout="constrained").add_subplot())
    assert [text.get_usetex() for text in figure.findobj(Text) if "cost" in text.get_text()] == [False]

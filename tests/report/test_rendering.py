import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from mse._report.rendering import pixels_of


@pytest.mark.skipif(matplotlib.__version_info__ < (3, 11), reason="its older FreeType draws thinner letters")
@pytest.mark.parametrize("angle", [0, 30, 90, 200])
@pytest.mark.parametrize("style", [{}, {"color": "#D55E00", "alpha": 0.5}, {"weight": "bold", "size": 20}])
def test_text_has_the_ink_and_place_that_matplotlib_gives_it(angle, style):
    figure = Figure((3, 3))
    figure.text(0.5, 0.5, "Pêche, 24 t (gy)", rotation=angle, ha="center", **style)
    ours = 255.0 - np.asarray(pixels_of(figure).convert("RGB"))
    (canvas := FigureCanvasAgg(figure)).draw()
    theirs = 255.0 - np.asarray(canvas.buffer_rgba())[..., :3]
    assert ours.sum(axis=(0, 1)) == pytest.approx(theirs.sum(axis=(0, 1)), rel=0.03)
    for places in np.indices(ours.shape)[:2]:
        assert np.average(places, weights=ours) == pytest.approx(np.average(places, weights=theirs), abs=1)


@pytest.mark.parametrize(
    ("text", "inked"), [(" ", False), ("\u2011\xa0…", True), ("Треска", True), ("$x^2$", True)]
)
def test_text_of_any_kind_is_drawn(text, inked):
    figure = Figure((2, 2))
    for angle in (0, 90):
        figure.text(0.5, 0.5, text, rotation=angle)
    assert (np.asarray(pixels_of(figure).convert("RGB")) < 255).any() == inked

"""HTML pages from Jinja templates, and the matplotlib figures in them."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# By tone, and first for a pause. People who are colour-blind can tell these apart.
_COLOURS = "#777777 #0072b2 #d55e00 #009e73 #cc79a7 #e6a800 #56b4e9 #000000 #8c510a #5e3c99".split()


def render(template: str, **values: object) -> str:
    """Fill a Jinja template, named by its path in the package. Every value is escaped."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("msdhmm", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        extensions=["jinja2.ext.do"],
    )
    return environment.get_template(template).render(values)


def tone_colour(tone: int) -> str:
    return _COLOURS[tone % len(_COLOURS)]


@contextmanager
def plain_text_figures() -> Iterator[None]:
    """Make matplotlib keep labels as text, with no mathematics, for the browser's fonts to draw."""
    import matplotlib

    style = {"svg.fonttype": "none", "text.parse_math": False, "svg.hashsalt": "msdhmm"}
    with matplotlib.rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph")
        yield


def svg_element(figure: "Figure") -> str:
    """Return a figure as an <svg> element with its labels escaped, for a page or a file."""
    no_metadata = dict.fromkeys(["Creator", "Date", "Format", "Type"])
    figure.savefig(text := io.StringIO(), format="svg", metadata=no_metadata)
    return "<svg" + text.getvalue().partition("<svg")[2]

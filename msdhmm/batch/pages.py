"""HTML and SVG for the report. Every string is escaped unless it is Markup."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

import numpy as np

_WIDTH, _HEIGHT, _LEFT, _TOP, _BOTTOM = 900, 190, 64, 22, 24
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; max-width: 62em; margin: 2em auto; padding: 0 1em;
       color: #1a1a1a; background: white }
h2 { margin-top: 2em; border-bottom: 1px solid #ccc }
nav a { margin-right: 1em; white-space: nowrap }
table { border-collapse: collapse; margin: .6em 0; font-variant-numeric: tabular-nums }
td, th { padding: .15em .7em; text-align: right; border-bottom: 1px solid #e4e4e4 }
td { white-space: nowrap }
.words td, td:first-child { white-space: normal; overflow-wrap: anywhere; min-width: 3em }
section { overflow-x: auto }
.words td, .words th, td:first-child, th:first-child { text-align: left }
.names td:nth-child(2), .names th:nth-child(2) { text-align: left }
tr:has(td > b) { background: #eaf3f9 }
h3 { font-size: 1em; margin: 1em 0 .3em }
small, figcaption { color: #555; overflow-wrap: anywhere }
summary { cursor: pointer }
svg, img { max-width: 100% }
svg text { font-size: 13px }
.drawn svg { height: auto }
figure { margin: 1em 0; max-width: 100% }
.pair { display: inline-grid; margin: 0 .15em .5em 0; padding: 0 .2em; text-align: center }
.wrong { background: #fde3d3 }
.side { display: flex; flex-wrap: wrap; gap: 0 3em; align-items: start }
.side figure { width: 25em }
.side .row { width: 100% }
ul { margin: 0 }
"""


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


class Markup(str):
    """Text that is HTML already."""


def join(parts: Iterable[object]) -> Markup:
    return Markup(
        "".join(part if isinstance(part, Markup) else escape(str(part)) for part in parts)
    )


def tag(name: str, *children: object, **attributes: object) -> Markup:
    """An attribute's underscores become hyphens, and class is spelt class_."""
    listed = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(str(value))}"'
        for key, value in attributes.items()
    )
    return Markup(f"<{name}{listed}>" + ("" if name == "img" else f"{join(children)}</{name}>"))


def table(header: Sequence[object], rows: Iterable[Sequence[object]], class_: str = "") -> Markup:
    body = (tag("tr", *(tag("td", cell) for cell in row)) for row in rows)
    return tag("table", tag("tr", *(tag("th", cell) for cell in header)), *body, class_=class_)


def folded(title: object, *children: object) -> Markup:
    return tag("details", tag("summary", title), *children)


def page(title: str, language: str, sections: Mapping[str, Markup]) -> str:
    """Empty sections are left out."""
    shown = {
        name: (name.lower().replace(" ", "-"), body) for name, body in sections.items() if body
    }
    head = Markup('<meta charset="utf-8"><meta name="viewport" content="width=device-width">')
    body = [
        tag("h1", title),
        tag(
            "nav",
            *(join([tag("a", name, href=f"#{key}"), " "]) for name, (key, _) in shown.items()),
        ),
        *(
            tag("section", tag("h2", name), content, id=key)
            for name, (key, content) in shown.items()
        ),
    ]
    whole = tag("head", head, tag("title", title), tag("style", Markup(_STYLE))), tag("body", *body)
    return "<!doctype html>\n" + tag("html", *whole, lang=language)


class Chart:
    """One curve. NaN leaves a gap in it."""

    def __init__(self, x: np.ndarray, y: np.ndarray, width: int = _WIDTH) -> None:
        self._x, self._y, self._width = x, y, width
        known = y[np.isfinite(y)]
        self._low: float
        self._high: float
        self._low, self._high = (float(known.min()), float(known.max())) if len(known) else (0, 1)
        self._bands: list[Markup] = []

    def _across(self, x: float) -> float:
        return round(float(np.interp(x, self._x[[0, -1]], [_LEFT + 4, self._width - 14])), 1)

    def _down(self, y: float) -> float:
        return round(
            float(np.interp(y, [self._low, self._high], [_HEIGHT - _BOTTOM - 26, _TOP + 8])), 1
        )

    def band(self, start: float, end: float, above: str, below: str, colour: str) -> None:
        left, right, height = self._across(start), self._across(end), _HEIGHT - _TOP - _BOTTOM
        centred = {"x": (left + right) / 2, "text_anchor": "middle"}
        self._bands += [
            tag(
                "rect",
                x=left,
                y=_TOP,
                width=right - left,
                height=height,
                fill=colour,
                fill_opacity=0.15,
                stroke="white",
            ),
            tag("text", above, y=_TOP - 6, **centred),
            tag("text", below, y=_HEIGHT - _BOTTOM - 6, fill=colour, **centred),
        ]

    def figure(self, caption: object, digits: int) -> Markup:
        steps, pen = [], "M"
        for x, y in zip(self._x.tolist(), self._y.tolist(), strict=True):
            if np.isfinite(y):
                steps.append(f"{pen}{self._across(x)} {self._down(y)}h0")
            pen = "L" if np.isfinite(y) else "M"
        labels = [
            tag("text", f"{y:.{digits}f}", x=_LEFT - 2, y=self._down(y) + 4, text_anchor="end")
            for y in (self._low, self._high)
        ]
        labels += [
            tag("text", f"{x:.3g}", x=self._across(x), y=_HEIGHT - 6, text_anchor="middle")
            for x in self._x[[0, -1]]
        ]
        curve = tag(
            "path",
            d="".join(steps),
            fill="none",
            stroke="#1a1a1a",
            stroke_width=2,
            stroke_linecap="round",
        )
        axes = tag(
            "path",
            d=f"M{_LEFT + 4} {_TOP}V{_HEIGHT - _BOTTOM}H{self._width - 14}",
            fill="none",
            stroke="#aaa",
        )
        svg = tag(
            "svg",
            axes,
            *self._bands,
            curve,
            *labels,
            viewBox=f"0 0 {self._width} {_HEIGHT}",
            width=self._width,
        )
        return tag("figure", tag("figcaption", caption), svg)

"""Write an HTML page that works offline, with its style and scripts inline.

A page is a Jinja template in assets/ that extends base.html and fills the blocks `body` and,
if it has them, `style` and `script`. Everything put into a template is escaped.
"""

import os
from pathlib import Path
from typing import Any

from bokeh.resources import Resources
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from sensorsel import __version__
from sensorsel.report.export import write_text

_TEMPLATES = Environment(
    loader=PackageLoader("sensorsel.report", "assets"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def write_page(
    path: str | os.PathLike[str],
    template: str,
    *,
    title: str,
    with_bokeh: bool = False,
    **values: Any,
) -> Path:
    """Fill a template with `values`, and write it as one HTML file that needs no network.

    `with_bokeh` includes Bokeh's core and its JavaScript API, but not its widgets.
    """
    text = _TEMPLATES.get_template(template).render(
        title=title, version=__version__, bokeh=_bokeh_scripts() if with_bokeh else "", **values
    )
    return write_text(path, text)


def _bokeh_scripts() -> Markup:
    # Not `render_js`, which links to Panel's scripts too once hvPlot has been imported.
    resources = Resources(mode="inline", components=["bokeh", "bokeh-api"], log_level="warn")
    return Markup("".join(f"<script>{source}</script>\n" for source in resources.js_raw))

"""Pages as text that needs no other file."""

import re
from functools import cache
from importlib.resources import files
from typing import Any

import folium
import jinja2
from markupsafe import Markup, escape

from geodistrict import text
from geodistrict.text import counted


def to_html(chart: folium.Map) -> str:
    """The whole page of a map. The same map gives the same text."""
    page: str = chart.get_root().render()
    return page.replace(chart.get_name(), "map")  # folium's name for it is random.


def render(template: str, **values: Any) -> str:
    """Fill a template, named as for `asset`. Values are escaped."""
    return _templates().get_template(template).render(**values)


def asset(name: str) -> str:
    """The text of a job's own file, by its path in the package, or of one in report/assets/."""
    path = name if "/" in name else f"report/assets/{name}"
    return files("geodistrict").joinpath(*path.split("/")).read_text(encoding="utf-8")


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=text.number, percent=text.percent, count=counted)
    environment.filters["prose"] = _prose
    return environment


def _prose(sentence: str) -> Markup:
    """Escaped text in which no line breaks inside a flag, or between a number and its unit."""
    html = re.sub(r"(?<=\d) (?=km\b|km²)", "\N{NO-BREAK SPACE}", str(escape(sentence)))
    return Markup(re.sub(r"(?<!\S)--(model [\w-]+|[a-z][\w-]*)", r"<code>\g<0></code>", html))

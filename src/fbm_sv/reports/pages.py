"""Self-contained HTML from templates. Every value is escaped."""

import base64
from pathlib import Path
from typing import Any

import jinja2

from fbm_sv.support.version import VERSION

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
)


def embedded(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


def render(template: str, title: str = "", **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(title=title, version=VERSION, **values)

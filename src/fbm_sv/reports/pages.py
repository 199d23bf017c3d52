"""Self-contained HTML from templates. Every value is escaped."""

import base64
import html
import re
from pathlib import Path
from typing import Any

import jinja2

from fbm_sv.support.version import VERSION

TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
)


def embedded(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


def title_of(page: Path) -> str | None:
    """Of a page that `render` made earlier, if it is there."""
    found = page.is_file() and re.search("<title>(.*?)</title>", page.read_text("utf-8", "replace"), re.DOTALL)
    return html.unescape(found[1]) if found else None


def render(template: str | jinja2.Template, title: str = "", **values: Any) -> str:
    return TEMPLATES.get_template(template).render(title=title, version=VERSION, **values)

"""The page of one fit."""

from pathlib import Path

from fbm_sv.cli.answers import SavedFit
from fbm_sv.reports.fit_page import render_page
from fbm_sv.support.own_files import PAGE


def make_page(posterior: str) -> None:
    saved = SavedFit(posterior, [PAGE])
    saved.add({PAGE: render_page(saved.fit, Path(posterior).parent.name)})

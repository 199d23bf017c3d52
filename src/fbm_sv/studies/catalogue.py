"""Finding the studies."""

import importlib
import pkgutil
from pathlib import Path
from types import ModuleType
from typing import Any

from fbm_sv.replication.catalogue import PaperCatalogue
from fbm_sv.studies.planning import Planner, Step


def _studies() -> list[ModuleType]:
    folders = (found.name for found in pkgutil.iter_modules([str(Path(__file__).parent)]) if found.ispkg)
    return [importlib.import_module(f"{__package__}.{name}") for name in folders]


def study_options() -> dict[str, Any]:
    """The schema of each top-level config key that a study has."""
    return {key: schema for study in _studies() for key, schema in study.OPTIONS.items()}


def study_steps(paper: PaperCatalogue, checkout: Path) -> list[Step]:
    """It adds their datasets and fits to the catalogue."""
    planner = Planner(paper, checkout)
    return [step for study in _studies() for step in study.plan(planner)]

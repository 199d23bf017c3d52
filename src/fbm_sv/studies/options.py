"""Pieces of JSON schema for a study's config keys. They refer to the workflow's schema."""

from typing import Any

COUNT, COUNTS, DATE, DAYS, FIT, HURSTS, YEAR = (
    {"$ref": f"#/$defs/{name}"} for name in ("count", "counts", "date", "days", "fit", "hursts", "year")
)
POSITIVE = {"type": "number", "exclusiveMinimum": 0}


def keys(**properties: Any) -> dict[str, Any]:
    return {"type": "object", "additionalProperties": False, "properties": properties}


def integer(minimum: int, maximum: int | None = None) -> dict[str, Any]:
    return {"type": "integer", "minimum": minimum} | ({"maximum": maximum} if maximum else {})

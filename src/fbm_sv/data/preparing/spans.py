"""The first and last day of a fit, and how many days it may have."""

from typing import Any

import pandas as pd

from fbm_sv.data.series import Series
from fbm_sv.support.errors import InputError

MIN_PRICES = 20
MAX_PRICES = 50_000


def parse_day(value: Any, name: str) -> pd.Timestamp | None:
    """Text must be year first, so that nothing is guessed."""
    if value is None:
        return None
    try:
        day = pd.to_datetime(value, format="ISO8601") if isinstance(value, str) else pd.Timestamp(value.isoformat())
        return day.tz_localize(None).normalize()
    except pd.errors.OutOfBoundsDatetime:  # before pandas 3, dates end at these years
        return pd.Timestamp("1678" if str(value) < "2" else "2262")
    except (ValueError, AttributeError):
        raise InputError(f"{name} is {value!r}, which is not a date. Write it as YYYY-MM-DD.") from None


def parse_span(start: Any, end: Any) -> tuple[pd.Timestamp | None, pd.Timestamp | None]:
    start, end = parse_day(start, "start"), parse_day(end, "end")
    if start and end and start > end:
        raise InputError(f"start ({start:%Y-%m-%d}) is after end ({end:%Y-%m-%d}). Swap them.")
    return start, end


def check_count(count: int, whole: Series, noun: str = "prices") -> None:
    if count < MIN_PRICES:
        wider = ", or widen --start and --end" * (len(whole.frame) >= MIN_PRICES)
        raise whole.refusal(
            f"only {count} {noun} to fit, and at least {MIN_PRICES} are needed. It has {len(whole.frame)} values "
            f"{whole.span}; give more{wider}."
        )
    if count > MAX_PRICES:
        remedy = "Use --start and --end" if whole.is_dated else "Keep only the part you need"
        raise whole.refusal(f"{count:,} days exceed the limit of {MAX_PRICES:,}. {remedy}.")

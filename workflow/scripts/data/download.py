"""Fetch each raw series that is in neither data/raw nor the mirror, and note where each was found."""

from fbm_lib.job import start_job
from fbm_lib.sources import RAW, Sources

from fbm_sv.data.sources.downloads import is_offline
from fbm_sv.support.errors import InputError

if __name__ == "__main__":
    snakemake = start_job()
    sources, missing = Sources(RAW, may_download=True), []
    for series in snakemake.params.series:
        for window in snakemake.params.windows.values():
            label = f"{series}, {window['start']} to {window['end']}"
            found = sources.find(series, window["start"], window["end"])
            print(f"{label}: {found.source if found else 'not found'}")
            missing += [] if found else [label]
    if missing:
        causes = "Downloads are off." if is_offline() else " ".join(sources.failures)
        raise InputError(f"These series could not be had: {'; '.join(missing)}. {causes} Put them in {RAW}.")

"""One update, from a fit's file to a results folder."""

from pathlib import Path

from fbm_lib.job import start_job
from fbm_lib.stand_ins import real_path

from fbm_sv.api.updating import Update
from fbm_sv.inference.storage import load_record, save_record

if __name__ == "__main__":
    snakemake = start_job()
    options = dict(snakemake.params.options)
    flags = options.pop("accept_changes", False), options.pop("refit", False)
    update = Update(load_record(real_path(snakemake.input.posterior)), options, *flags)
    save_record(fit := update.run(snakemake.threads, progress=False), Path(snakemake.output.posterior).parent)
    print(fit)

import job

job.begin(snakemake)

from pathlib import Path

from fbm_sv import files

files.write_all({job.ROOT / "docs" / "results" / path.name: path.read_bytes() for path in map(Path, snakemake.input)})

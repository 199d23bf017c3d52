import job

job.begin(snakemake)

from fbm_sv.analysis.style import save_figure
from fbm_sv.studies.sampler_tables import read_races, speed_figure, speed_table

races = read_races(snakemake.input)
speed_table(races).save(snakemake.output[0])
save_figure(speed_figure(races), snakemake.output[-1])

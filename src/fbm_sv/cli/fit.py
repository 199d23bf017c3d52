"""fbm-sv fit"""

from pathlib import Path
from typing import Any

from fbm_sv.answers.doubts import examine
from fbm_sv.api.preparation import announce_duration, prepare
from fbm_sv.cli.output import remark
from fbm_sv.data.observations import finding_text
from fbm_sv.inference.duration import checked_cores
from fbm_sv.support import files


def run(
    out: Path, config: Path | None, cores: int | None, title: str | None, quiet: bool, report: bool, **options: Any
) -> None:
    files.check_output_folder(out)
    observations, settings = prepare(options, config, "command line")
    cores = checked_cores(cores)
    if not quiet:
        remark([*observations.notes, *map(finding_text, observations.screening)])
        announce_duration(observations, settings, cores, options)

    # These load the compiler, which bad input should not wait for.
    from fbm_sv.cli.delivery import CHECKPOINT, deliver_fit
    from fbm_sv.inference.checkpoint import Checkpoint
    from fbm_sv.inference.estimate import estimate

    fit = estimate(observations, settings, cores, not quiet, checkpoint=Checkpoint(out / CHECKPOINT))
    examine(fit, cores)
    source = next(filter(None, (options[key] for key in ("ticker", "prices", "realized", "vix", "vix_ticker"))), None)
    deliver_fit(fit, out, title or (source.name if isinstance(source, Path) else source), report, quiet)

"""fbm-sv fit"""

from pathlib import Path
from typing import Any

from fbm_sv.answers.doubts import examine
from fbm_sv.api.preparation import announce_duration, inputs_among, prepare
from fbm_sv.cli.output import remark
from fbm_sv.data.observations import finding_text
from fbm_sv.inference.duration import checked_cores
from fbm_sv.support.folders import Folder
from fbm_sv.support.own_files import FIT, PAGE, STORED


def run(
    out: Path, config: Path | None, cores: int | None, title: str | None, quiet: bool, report: bool, **options: Any
) -> None:
    observations, settings = prepare(options, config, "command line")
    cores, folder = checked_cores(cores), Folder(out, FIT, [config, *inputs_among(options)])
    folder.check([*STORED, *[PAGE] * report])
    if not quiet:
        remark([*observations.notes, *map(finding_text, observations.screening)])
        announce_duration(observations, settings, cores, options)

    # These load the compiler, which bad input should not wait for.
    from fbm_sv.cli.delivery import deliver_fit
    from fbm_sv.inference.checkpoint import Checkpoint
    from fbm_sv.inference.estimate import estimate

    source = next(filter(None, (options[key] for key in ("ticker", "prices", "realized", "vix", "vix_ticker"))), None)
    title = title or (source.name if isinstance(source, Path) else source)
    with folder.held():
        fit = estimate(observations, settings, cores, not quiet, checkpoint := Checkpoint.of(folder))
        examine(fit, cores)
        deliver_fit(fit, folder, checkpoint, title, report, quiet)

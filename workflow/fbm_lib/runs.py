"""Letting the same command carry on after the process that drives the workflow was killed.

Its cluster jobs outlive it. Snakemake would submit them again onto the same files: only the generic executor can take a
job up again, and not under --rerun-incomplete. So each run keeps a journal of its jobs, and the next waits for them.
"""

import atexit
import json
import shutil
import subprocess
import sys
import time
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fbm_sv.support import locks
from fbm_sv.support.errors import InputError

_FIRST_PAUSE, _LONGEST_PAUSE = 1, 30  # seconds between questions to the scheduler


def _is_running(journal: Path, job: str, status_command: str) -> bool:
    answer = subprocess.run(f"{status_command} '{job}'", shell=True, capture_output=True, text=True)
    if answer.returncode:
        raise InputError(
            f"An earlier run left the cluster job {job}, and the scheduler cannot say if it has ended "
            f"({answer.stderr.strip()}). Once you know that its jobs have, delete {journal}."
        )
    return answer.stdout.strip() == "running"


def _wait_for_jobs(journal: Path) -> None:
    whole_lines = journal.read_text().split("\n")[:-1]
    jobs, pause = dict(map(json.loads, whole_lines)), _FIRST_PAUSE
    while jobs := {job: command for job, command in jobs.items() if _is_running(journal, job, command)}:
        if pause == _FIRST_PAUSE:
            print(f"fbm-sv: waiting for the cluster jobs of an earlier run: {' '.join(jobs)}", file=sys.stderr)
        time.sleep(pause)
        pause = min(pause + 1, _LONGEST_PAUSE)


class Run:
    """Making it clears up after earlier runs that died, unless another is alive. `is_only` says which."""

    def __init__(self, state: Path) -> None:
        self._journal = state / "fbm-sv-runs" / f"{uuid.uuid4().hex}.jobs"
        self._journal.parent.mkdir(parents=True, exist_ok=True)
        self._lease, self._submitted = locks.lease(self._journal.with_suffix(".lease")), list[Any]()
        self._lease.acquire()
        self._journal.touch()
        atexit.register(self._end)
        others = set(self._journal.parent.glob("*.jobs")) - {self._journal}
        dead = [journal for journal in others if not locks.is_held(journal.with_suffix(".lease"))]
        self.is_only = len(dead) == len(others)
        if dead and self.is_only:
            for journal in dead:
                _wait_for_jobs(journal)
            shutil.rmtree(state / "locks", ignore_errors=True)  # Snakemake's own, which outlive a kill
            for journal in dead:
                journal.unlink()

    def _end(self) -> None:
        if all(job.dag.finished(job) for job in self._submitted):
            self._journal.unlink(missing_ok=True)
        self._lease.release()

    def follow_submissions(self, job_class: Any, status_command: Callable[[], str]) -> None:
        """Snakemake has no hook for a submission, so this wraps `Job.register`, which it calls for each."""
        register = job_class.register

        def recording(job: Any, external_jobid: str | None = None) -> None:
            if external_jobid:
                with self._journal.open("a") as stream:
                    print(json.dumps([external_jobid, status_command()]), file=stream)
                self._submitted.append(job)
                # Only the driver records a job's params, once it ends. Outputs that came after the driver died would
                # have none, and pass for current under any config. The old outputs are gone, so it is safe to do now.
                job.dag.workflow.async_run(job.dag.workflow.persistence.finished(job))
            register(job, external_jobid)

        job_class.register = recording

"""How long a dry run takes as datasets are added: `python benchmarks/many_datasets.py`."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SNAKEFILE = Path(__file__).resolve().parents[1] / "Snakefile"


def dry_run_seconds(count: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-m", "fbm_sv", "simulate", f"--out={folder}"], check=True, capture_output=True)
        datasets = {f"stock{index}": {"prices": "prices.csv"} for index in range(count)}
        Path(folder, "many.json").write_text(json.dumps({"datasets": datasets}))
        command = [sys.executable, "-m", "snakemake", "--dry-run", f"--snakefile={SNAKEFILE}", "--configfile=many.json"]
        started = time.perf_counter()
        plan = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout
        if plan.count("rule fit_page:") != count:
            raise RuntimeError("the dry run did not plan every dataset")
        return time.perf_counter() - started


if __name__ == "__main__":
    few, many = dry_run_seconds(10), dry_run_seconds(1000)
    print(f"10 datasets: {few:.1f} s. 1000 datasets: {many:.1f} s, {many / few:.1f} times as long.")

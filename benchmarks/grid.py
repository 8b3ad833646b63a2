"""How the time and memory of a run grow with its grid: `python benchmarks/grid.py`."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import tomli_w
from against_release import measured, run


def scenario(levels):
    factors = {"r": (0.2, 0.5), "initial_depletion": (0.3, 0.8), "hyperstability": (0.5, 1)}
    grid = {name: np.linspace(*span, levels).round(3).tolist() for name, span in factors.items()}
    model = {"model": "schaefer", "K": 1000, "process_error": 0.1, "reference_effort": 100, "grid": grid}
    procedures = {"rate": {"rule": "index_rate", "sweep": {"multiple": [0.5, 1, 1.5]}}}
    return {"years": 20, "replicates": 200, "operating_models": {"base": model}, "procedures": procedures}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for levels in (3, 6):
            path = Path(folder, "grid.toml")
            path.write_text(tomli_w.dumps(scenario(levels)), encoding="utf-8")
            _, cpu, _, peak = measured(sys.executable, [run(path, "--workers", 1)], watch_memory=True)
            print(f"{levels**3} models: {cpu:.1f} CPU s with the report, {peak / 1e6:.0f} MB")

"""How time and memory grow, and what a second worker gives."""

import tempfile
from functools import partial

from timing import command, scenario, seconds

import mse


def workers():
    """Two workers over one, as whole commands. The aim is 1.6 at least, and no cost to a small run."""
    tables = scenario(100_000, procedures=30, model={"model": "monthly_spawning"})
    one, two = seconds(
        *(partial(command, "run", "s.toml", "--no-report", "--workers", n, tables=tables) for n in (1, 2))
    )
    print(f"1 worker {one:.1f} s, 2 workers {two:.1f} s: {one / two:.2f} times as fast")
    alone, default = (
        min(command("run", "s.toml", "--no-report", *flags, tables=scenario(1000))[0] for _ in range(3))
        for flags in (["--workers", 1], [])
    )
    print(f"a small run: {default:.2f} s by default, {alone:.2f} s with --workers 1")


def growth():
    """The time of ten times the work. The aim is 12 times at most."""
    base = {"replicates": 20_000, "years": 20, "procedures": 10}

    def run(size):
        with tempfile.TemporaryDirectory() as folder:
            mse.run(scenario(**size), out=folder, workers=1, report=False).close()

    for name, count in base.items():
        small, large = seconds(
            lambda: run(base), lambda size=base | {name: 10 * count}: run(size), calls=(5, 1)
        )
        print(f"{name} from {count:,} to {10 * count:,}: {large / small:.1f} times the time")


def memory():
    """Peak memory through to the report. The aim is 1.5 times at most for ten times the replicates."""
    for flags in (["--workers", 1], ["--workers", 2], []):
        small, large = (command("run", "s.toml", *flags, tables=scenario(n)) for n in (100_000, 1_000_000))
        print(
            f"{' '.join(map(str, flags)) or 'default'}: {small[1] / 1e6:.0f} MB for 100,000 replicates; "
            f"{large[1] / 1e6:.0f} MB and {large[0]:.0f} s for 1,000,000: {large[1] / small[1]:.2f} times the memory"
        )

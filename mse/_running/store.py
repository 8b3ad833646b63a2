"""Writing the results file a batch at a time, so that no run has to fit in memory."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import h5py
import netCDF4
import numpy as np

from .._results import layout
from .._results.fit_files import write_fit
from .._results.units import described
from .._simulation.arrays import Array
from .._simulation.batch import Batch, Fault, Outcome
from .._simulation.performance.events import EVENTS
from .chunks import write_chunks
from .manifest import Manifest

_TIMES = ("year", "history_year", "step")


@contextmanager
def storing(path: Path, manifest: Manifest, batch: int) -> Iterator["Store"]:
    """A store at `path`, for batches of this many replicates. If anything fails, the file is removed."""
    try:
        with netCDF4.Dataset(path.resolve(), "w") as file:
            _lay_out(file, manifest, batch)
        store = Store(path.resolve(), manifest)
        try:
            yield store
        finally:
            with suppress(RuntimeError, OSError):  # `finish` has closed it, unless something else went wrong
                store.file.close()
    except BaseException:
        path.unlink(missing_ok=True)
        raise


def _lay_out(file: netCDF4.Dataset, manifest: Manifest, batch: int) -> None:
    """The axes and the large variables. A chunk is one batch of one series or statistic of one procedure."""
    axes = manifest.axes()
    for name, labels in axes.items():
        file.createDimension(name, len(labels))
    for name, labels in axes.items():
        values = np.arange(labels.start, labels.stop) if isinstance(labels, range) else np.array(labels, str)
        _put(
            file, name, values, layout.Variable((name,), layout.COORDINATES[name], "year" * ("year" in name))
        )
    for name, variable in (layout.BY_REPLICATE | layout.SERIES).items():
        along = {axis: len(axes[axis]) for axis in _TIMES}
        along["replicate"] = min(batch, manifest.keep) if name in layout.SERIES else batch
        chunks = [along.get(axis, 1) for axis in variable.dimensions]
        packing: Any = {"zlib": True, "complevel": 1, "shuffle": True, "chunksizes": chunks}
        created = file.createVariable(name, "f8", variable.dimensions, fill_value=np.nan, **packing)
        created.setncatts(described(variable.long_name, variable.units))


def _put(file: netCDF4.Dataset, name: str, values: Array, variable: layout.Variable) -> None:
    """Write a small variable whole."""
    kind: Any = {"O": str, "U": str, "i": "i4"}.get(values.dtype.kind, "f8")
    created = file.createVariable(name, kind, variable.dimensions)
    created.setncatts(described(variable.long_name, variable.units))
    if values.size:
        created[:] = values.astype(object) if kind is str else values


class Store:
    """A results file in the making. Models may differ in fleets, indices and history; the axes hold them all."""

    def __init__(self, path: Path, manifest: Manifest) -> None:
        self.path, self.manifest, self.axes = path, manifest, manifest.axes()
        self.file = h5py.File(path, "r+")  # netCDF4 cannot write a chunk as it is
        self.faults: dict[tuple[str, str], tuple[int, Fault]] = {}
        self.below_limit = np.zeros([len(self.axes[a]) for a in layout.SMALL["risk_by_year"].dimensions])
        self.events = np.zeros((*self.below_limit.shape[:2], len(EVENTS)))
        self.start_depletion = np.empty(
            [len(self.axes[a]) for a in layout.SMALL["start_depletion"].dimensions]
        )
        self._variables = {name: self.file[name] for name in layout.BY_REPLICATE | layout.SERIES}

    def add(self, batch: Batch, outcome: Outcome) -> None:
        """Put a finished batch in its place."""
        model, arrays, axes = batch.model, outcome.arrays, self.axes
        row = axes["operating_model"].index(model.name)
        first = axes["procedure"].index(batch.procedures[0].name)
        procedures = slice(first, first + len(batch.procedures))
        replicates = slice(batch.replicates.start, batch.replicates.stop)
        self.below_limit[row, procedures] += arrays["below_limit"]
        self.events[row, procedures] += arrays["events"]
        starts = self.start_depletion[row, replicates]
        starts[:] = arrays["start_depletion"][: len(starts)]
        for name, fault in outcome.faults.items():
            # The earliest batch's message is kept, whichever finished first.
            if replicates.start <= self.faults.get((model.name, name), (replicates.start,))[0]:
                self.faults[model.name, name] = (replicates.start, fault)
        for name, variable in (layout.BY_REPLICATE | layout.SERIES).items():
            if name in arrays and "procedure" in variable.dimensions:
                self._write(name, batch, [(row, at) for at in range(first, procedures.stop)], arrays[name])
            elif name in arrays and first == 0:
                self._write(name, batch, [(row,)], arrays[name])

    def _write(self, name: str, batch: Batch, leads: Sequence[tuple[int, ...]], values: Array) -> None:
        """Write the values of a batch, which belong at these places on the axes before the replicate."""
        stored, model, dimensions = self._variables[name], batch.model, layout.VARIABLES[name].dimensions
        own = {"fleet": model.fleets, "index": model.fishery.indices, "parameter": model.varying}
        last, timed = dimensions[-1], name in layout.SERIES
        ends = (
            [()] if last in _TIMES else [(self.axes[last].index(n),) for n in own.get(last, self.axes[last])]
        )
        skipped = self.axes["history_year"].index(model.past_years[0]) if "history_year" in dimensions else 0
        rows, times = (*stored.chunks[dimensions.index("replicate") :], 1)[:2]
        if not (
            corners := [(*lead, batch.replicates.start, *[0] * timed, *end) for lead in leads for end in ends]
        ):
            return
        # As (chunk, replicate, time): a statistic or a parameter has one time.
        chunks = values.reshape(len(corners), *(values.shape[-2:] if timed else (values.shape[-1], 1)))
        if chunks.shape[1:] != (rows, times):
            margins = (0, 0), (0, rows - chunks.shape[1]), (skipped, times - skipped - chunks.shape[2])
            chunks = np.pad(chunks, margins, constant_values=np.nan)
        write_chunks(stored.id, corners, chunks, self.manifest.scenario.settings.compress)

    def finish(self, small: Mapping[str, Any], attributes: Mapping[str, Any]) -> None:
        """Write what needs all batches. A procedure that failed in any has no numbers under that model."""
        failure = np.full(self.below_limit.shape[:2], "", dtype=object)
        for (name, procedure), (_, fault) in self.faults.items():
            at = self.axes["operating_model"].index(name), self.axes["procedure"].index(procedure)
            failure[at] = str(fault)
            for statistic in range(len(self.axes["statistic"])):
                self.file["performance"][(*at, slice(None), statistic)] = np.nan
            for name, variable in layout.SERIES.items():
                if "procedure" in variable.dimensions:
                    self.file[name][(*at, slice(self.manifest.keep))] = np.nan
        risk = self.below_limit / len(self.axes["replicate"])
        own = {"risk_by_year": risk, "failure": failure, "start_depletion": self.start_depletion}
        self.file.close()
        with netCDF4.Dataset(self.path, "a") as file:
            for name, values in {**small, **own}.items():
                _put(file, name, np.asarray(values), layout.SMALL[name])
            if set(small["biomass_unit"]) != {"t"}:
                for name in ("biomass", "history_biomass", "season_biomass"):
                    file[name].units = "see biomass_unit"
            for place, model in enumerate(self.manifest.models):
                if model.fit is not None:
                    group = file.createGroup(f"fit_{place}")
                    write_fit(group, model.fit)
                    group.operating_model = model.name
            file.setncatts(attributes)

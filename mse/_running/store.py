"""Writing the results file a batch at a time, so that no run has to fit in memory."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from .._netcdf import NETCDF_LOCK
from .._results import layout
from .._results.fit_files import write_fit
from .._results.units import variable_attributes
from .._simulation.arrays import Array
from .._simulation.batch import Batch, Fault, Outcome
from .._simulation.performance.events import EVENTS
from .batch_files import SERIES_TYPES
from .manifest import Manifest, model_axes

_BY_BATCH = layout.BY_REPLICATE | layout.SERIES
_TIME_AXES = ("year", "history_year", "step")


@contextmanager
def open_store(path: Path, manifest: Manifest, batch_size: int) -> Iterator["Store"]:
    """A new results file at `path`. If anything fails, the file is removed."""
    try:
        with NETCDF_LOCK:
            file = netCDF4.Dataset(path, "w")
        try:
            yield Store(file, manifest, batch_size)
        finally:
            with (
                NETCDF_LOCK,
                suppress(RuntimeError, OSError),
            ):  # `finish` has closed it, unless the run failed
                file.close()
    except BaseException:
        path.unlink(missing_ok=True)
        raise


class Store:
    """A results file in the making. Models may differ in fleets, indices and history; the axes hold them all."""

    def __init__(self, file: netCDF4.Dataset, manifest: Manifest, batch_size: int) -> None:
        self._file = file
        self.manifest = manifest
        self.axes = manifest.axes()
        self.faults: dict[tuple[str, str], tuple[int, Fault]] = {}
        """By model and procedure: the first replicate of the earliest batch that failed, and its fault."""
        self.below_limit = self._zeros("risk_by_year")
        self.events = np.zeros((*self.below_limit.shape[:2], len(EVENTS)))
        self.mean_catch = np.zeros(self.below_limit.shape[:2])
        self._start_depletion = self._zeros("start_depletion")
        with NETCDF_LOCK:
            self._write_axes()
            for name in _BY_BATCH:
                self._create_chunked(name, batch_size)
            file.set_auto_mask(False)

    def _zeros(self, name: str) -> Array:
        return np.zeros([len(self.axes[axis]) for axis in layout.SMALL[name].dimensions])

    def _write_axes(self) -> None:
        for name, labels in self.axes.items():
            self._file.createDimension(name, len(labels))
        for name, labels in self.axes.items():
            values = (
                np.arange(labels.start, labels.stop) if isinstance(labels, range) else np.array(labels, str)
            )
            unit = "year" if "year" in name else ""
            self._write_whole(name, values, layout.Variable((name,), layout.COORDINATES[name], unit))

    def _write_whole(self, name: str, values: Array, variable: layout.Variable) -> None:
        kind: Any = {"O": str, "U": str, "i": "i4"}.get(values.dtype.kind, "f8")
        created = self._file.createVariable(name, kind, variable.dimensions)
        created.setncatts(variable_attributes(variable.long_name, variable.units))
        if values.size:
            created[:] = values.astype(object) if kind is str else values

    def _create_chunked(self, name: str, batch_size: int) -> None:
        """A chunk is one batch of one series or statistic, under one model and procedure.

        Random numbers shrink by a tenth and take longer to compress than to simulate, so by default only the
        variables that repeat themselves are compressed.
        """
        settings = self.manifest.scenario.settings
        variable = _BY_BATCH[name]
        is_series = name in layout.SERIES
        chunk = {axis: len(self.axes[axis]) for axis in _TIME_AXES}
        chunk["replicate"] = min(batch_size, self.manifest.keep) if is_series else batch_size
        kind: Any = SERIES_TYPES[settings.precision] if is_series else np.float64
        created = self._file.createVariable(
            name,
            kind,
            variable.dimensions,
            fill_value=np.nan,
            zlib=settings.compress or name in layout.REPETITIVE,
            complevel=4 if settings.compress else 1,
            shuffle=name not in layout.REPETITIVE,
            chunksizes=[chunk.get(axis, 1) for axis in variable.dimensions],
        )
        created.set_var_chunk_cache(size=2**20)
        created.setncatts(variable_attributes(variable.long_name, variable.units))

    def add(self, batch: Batch, outcome: Outcome) -> None:
        """Write a finished batch."""
        arrays = outcome.arrays
        row = self.axes["operating_model"].index(batch.model.name)
        first_column = self.axes["procedure"].index(batch.procedures[0].name)
        columns = slice(first_column, first_column + len(batch.procedures))
        first_replicate = batch.replicates.start
        self.below_limit[row, columns] += arrays["below_limit"]
        self.events[row, columns] += arrays["events"]
        catches = arrays["performance"][:, self.axes["statistic"].index("mean_catch")]
        self.mean_catch[row, columns] += catches.sum(axis=1) / len(self.axes["replicate"])
        starts = self._start_depletion[row, first_replicate : batch.replicates.stop]
        starts[:] = arrays["start_depletion"][: len(starts)]
        for procedure, fault in outcome.faults.items():
            key = batch.model.name, procedure
            if key not in self.faults or first_replicate < self.faults[key][0]:
                self.faults[key] = first_replicate, fault
        for name in filter(arrays.__contains__, _BY_BATCH):
            if "procedure" in _BY_BATCH[name].dimensions:
                self._write_batch(name, batch, (row, columns), arrays[name])
            elif first_column == 0:  # all procedures have the same parameters and past
                self._write_batch(name, batch, (row,), arrays[name])

    def _write_batch(self, name: str, batch: Batch, leading: tuple[int | slice, ...], values: Array) -> None:
        """Write one variable of a batch, at these indices of the axes that come before the replicate."""
        dimensions = _BY_BATCH[name].dimensions
        is_series = name in layout.SERIES
        replicates = values.shape[-2] if is_series else values.shape[-1]
        where = (*leading, slice(batch.replicates.start, batch.replicates.start + replicates))
        if is_series:
            first = (
                self.axes["history_year"].index(batch.model.past_years[0])
                if "history_year" in dimensions
                else 0
            )
            where = (*where, slice(first, first + values.shape[-1]))
        last_axis = dimensions[-1]
        if last_axis in (*_TIME_AXES, "replicate"):
            blocks = [(where, values)]
        else:  # in an outcome, the statistic, parameter, fleet or index comes before the replicate
            labels = model_axes(batch.model).get(last_axis, self.axes[last_axis])
            by_label = zip(labels, np.moveaxis(values, len(leading) - 1, 0), strict=True)
            blocks = [((*where, self.axes[last_axis].index(label)), block) for label, block in by_label]
        with NETCDF_LOCK:
            for index, block in blocks:
                self._file[name][index] = block

    def read_performance(self, column: int, replicates: int) -> Array:
        """One procedure's first replicates, shaped (model, replicate, statistic)."""
        with NETCDF_LOCK:
            return self._file["performance"][:, column, :replicates]

    def finish(self, variables: Mapping[str, Any], attributes: Mapping[str, Any]) -> None:
        """Write what needs all batches, and close the file."""
        with NETCDF_LOCK:
            totals = {
                "risk_by_year": self.below_limit / len(self.axes["replicate"]),
                "failure": self._blank_failures(),
                "start_depletion": self._start_depletion,
            }
            for name, values in {**variables, **totals}.items():
                self._write_whole(name, np.asarray(values), layout.SMALL[name])
            if set(variables["biomass_unit"]) != {"t"}:
                for name in ("biomass", "history_biomass", "season_biomass"):
                    self._file[name].units = "see biomass_unit"
            for row, model in enumerate(self.manifest.models):
                if model.fit is not None:
                    group = self._file.createGroup(f"fit_{row}")
                    write_fit(group, model.fit)
                    group.operating_model = model.name
            self._file.setncatts(attributes)
            self._file.close()

    def _blank_failures(self) -> Array:
        """Write NaN for each procedure that failed in any batch of a model, and return the messages."""
        messages = np.full(self.below_limit.shape[:2], "", dtype=object)
        for (model, procedure), (_, fault) in self.faults.items():
            row = self.axes["operating_model"].index(model)
            column = self.axes["procedure"].index(procedure)
            messages[row, column] = str(fault)
            for statistic in range(len(self.axes["statistic"])):
                self._file["performance"][row, column, :, statistic] = np.nan
            for name, variable in layout.SERIES.items():
                if "procedure" in variable.dimensions:
                    self._file[name][row, column, : self.manifest.keep] = np.nan
        return messages

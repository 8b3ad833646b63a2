"""Writing the results file a batch at a time, so that no run has to fit in memory."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from .._netcdf import NETCDF_LOCK, close
from .._results import layout
from .._results.fit_files import write_fit
from .._results.units import variable_attributes
from .._simulation.arrays import Array
from .._simulation.batch import DECLARED, Batch, Fault, Outcome
from .._simulation.performance.events import EVENTS
from .batch_files import SERIES_TYPES
from .manifest import Manifest, model_axes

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
            with suppress(RuntimeError, OSError):  # `finish` has closed it, unless the run failed
                close(file)
    except BaseException:
        path.unlink(missing_ok=True)
        raise


class Store:
    """A results file in the making. Models may differ in fleets, indices and history; the axes hold them all."""

    def __init__(self, file: netCDF4.Dataset, manifest: Manifest, batch_size: int) -> None:
        self._file = file
        self.manifest = manifest
        self.axes = manifest.axes()
        self._by_batch = layout.BY_REPLICATE | manifest.series
        self.faults: dict[tuple[str, str], tuple[int, Fault]] = {}
        """By model and procedure: the first replicate of the earliest batch that failed, and its fault."""
        self.below_limit = self._zeros("risk_by_year")
        self.events = np.zeros((*self.below_limit.shape[:2], len(EVENTS)))
        self.mean_catch = np.zeros(self.below_limit.shape[:2])
        self.mean_depletion = np.zeros(self.below_limit.shape[:2])
        self.limits = np.zeros(len(self.below_limit))
        """Each model's limit as a depletion, averaged over replicates."""
        self._start_depletion = self._zeros("start_depletion")
        with NETCDF_LOCK:
            self._write_axes()
            for name in self._by_batch:
                self._create_chunked(name, batch_size)
            file.set_auto_mask(False)

    def _zeros(self, name: str) -> Array:
        return np.zeros([len(self.axes[axis]) for axis in layout.SMALL[name].dimensions])

    def _write_axes(self) -> None:
        for name, labels in self.axes.items():
            self._file.createDimension(name, len(labels))
        for name, labels in self.axes.items():
            values = (
                np.arange(labels.start, labels.stop)
                if isinstance(labels, range)
                else np.array(labels or np.empty(0, str))
            )
            unit = "year" if "year" in name else ""
            self._write_whole(
                name, values, layout.Variable((name,), layout.COORDINATES.get(name, name), unit)
            )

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
        variable = self._by_batch[name]
        is_series = name in self.manifest.series
        is_declared = is_series and name not in layout.SERIES
        own_axes = variable.dimensions[4:] if is_declared else ()
        repetitive = name in layout.REPETITIVE or any(
            name in model.fishery.controls for model in self.manifest.models
        )
        chunk = {axis: len(self.axes[axis]) for axis in (*_TIME_AXES, *own_axes)}
        chunk["replicate"] = min(batch_size, self.manifest.keep) if is_series else batch_size
        kind: Any = SERIES_TYPES[settings.precision] if is_series else np.float64
        created = self._file.createVariable(
            name,
            kind,
            variable.dimensions,
            fill_value=np.nan,
            zlib=settings.compress or repetitive,
            complevel=4 if settings.compress else 1,
            shuffle=not repetitive,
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
        for name in ("mean_catch", "mean_depletion"):
            values = arrays["performance"][:, self.axes["statistic"].index(name)]
            getattr(self, name)[row, columns] += values.sum(axis=1) / len(self.axes["replicate"])
        if first_column == 0:
            self.limits[row] += arrays["limit"].sum() / len(self.axes["replicate"])
        starts = self._start_depletion[row, first_replicate : batch.replicates.stop]
        starts[:] = arrays["start_depletion"][: len(starts)]
        for procedure, fault in outcome.faults.items():
            key = batch.model.name, procedure
            if key not in self.faults or first_replicate < self.faults[key][0]:
                self.faults[key] = first_replicate, fault
        for name in arrays:
            if name.startswith(DECLARED):
                self._write_declared(name.removeprefix(DECLARED), batch, (row, columns), arrays[name])
        for name in filter(arrays.__contains__, self._by_batch):
            if "procedure" in self._by_batch[name].dimensions:
                self._write_batch(name, batch, (row, columns), arrays[name])
            elif first_column == 0:  # all procedures have the same parameters and past
                self._write_batch(name, batch, (row,), arrays[name])

    def _write_declared(
        self, name: str, batch: Batch, leading: tuple[int | slice, ...], values: Array
    ) -> None:
        """Write a control or an output, shaped (procedure, replicate, year, *dims). Other models' labels are NaN."""
        if name == "min_length":
            values = np.where(values > 0, values, np.nan)
        values = np.where(np.isinf(values), np.nan, values)  # no limit, as for a TAC
        dims = self._by_batch[name].dimensions[4:]
        whole = np.full((*values.shape[:3], *(len(self.axes[axis]) for axis in dims)), np.nan, values.dtype)
        positions = [
            [self.axes[axis].index(label) for label in batch.model.fishery.axes[axis]] for axis in dims
        ]
        whole[(..., *np.ix_(*positions))] = values  # type: ignore[index]
        first = batch.replicates.start
        with NETCDF_LOCK:
            self._file[name][*leading, first : first + values.shape[1]] = whole

    def _write_batch(self, name: str, batch: Batch, leading: tuple[int | slice, ...], values: Array) -> None:
        """Write one variable of a batch, at these indices of the axes that come before the replicate."""
        dimensions = self._by_batch[name].dimensions
        is_series = name in self.manifest.series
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

    @property
    def reference_weights(self) -> list[float]:
        """Each model's weight in the reference set."""
        return [
            stock.header.weight if stock.header.role == "reference" else 0
            for stock in self.manifest.scenario.stocks
        ]

    def finish(self, variables: Mapping[str, Any], attributes: Mapping[str, Any]) -> None:
        """Write what needs all batches, and close the file."""
        with NETCDF_LOCK:
            totals = {
                "risk_by_year": self.below_limit / len(self.axes["replicate"]),
                "failure": self._blank_failures(),
                "limit_depletion": self.limits.round(12),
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
            for name, variable in self.manifest.series.items():
                if "procedure" in variable.dimensions:
                    self._file[name][row, column, : self.manifest.keep] = np.nan
        return messages

"""Open a raster, and read its cells as counts of demand."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import rasterio
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.windows import Window

from geodistrict.arrays import Floats
from geodistrict.errors import InputError
from geodistrict.io.crs import EARTH, LONLAT, move, settle_crs
from geodistrict.io.formats import files
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.values import says_density
from geodistrict.text import listing

_STRIP_CELLS = 1_000_000
_CACHE_BYTES = 128 * 2**20


class Raster:
    """One band of an open raster. Pixel coordinates are (column, row) from its first corner."""

    def __init__(
        self, dataset: Any, name: str, *, band: int | None, crs: Any, density: bool, notes: Notes
    ) -> None:
        self.name, self.whole = name, Window(0, 0, dataset.width, dataset.height)
        self._dataset, self._notes, self.per_km2 = dataset, notes, density
        if dataset.transform.is_identity or dataset.transform.is_degenerate:
            raise InputError(f"{name} has no place on Earth. Export it again, as a GeoTIFF.")
        self._matrix = np.reshape(dataset.transform[:6], (2, 3))
        self.band = _choose_band(dataset, band, name)
        corners = self.to_map(np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) * dataset.shape[::-1])
        self.bounds = np.concatenate([corners.min(axis=0), corners.max(axis=0)])
        label = dataset.crs and dataset.crs.to_wkt()
        self.crs = settle_crs(label, crs, self.bounds, name=name, notes=notes)
        at = self.band - 1
        tags = [*dataset.tags().values(), *dataset.tags(self.band).values()]
        words = " ".join(map(str, [name, dataset.descriptions[at], dataset.units[at], *tags]))
        if not density and (says_density(words) or "_pd_" in name):
            notes.warn(
                f"{name} was read as counts per cell, but its name or tags speak of density. "
                "If it holds demand per km², add --density."
            )

    def to_map(self, pixels: Floats) -> Floats:
        return pixels @ self._matrix[:, :2].T + self._matrix[:, 2]

    def to_pixels(self, xy: Floats) -> Floats:
        return (xy - self._matrix[:, 2]) @ np.linalg.inv(self._matrix[:, :2]).T

    def strips(self, window: Window, multiple: int = 1) -> Iterator[tuple[int, Floats]]:
        """Each strip's first row in the window, and its counts, which are NaN for no data.

        Every strip but the last is a `multiple` of some rows high.
        """
        height = multiple * max(_STRIP_CELLS // (window.width * multiple), 1)
        for top in range(0, window.height, height):
            rows = min(height, window.height - top)
            yield top, self._read(Window(window.col_off, window.row_off + top, window.width, rows))

    def _read(self, window: Window) -> Floats:
        dataset, at = self._dataset, self.band - 1
        raw = dataset.read(self.band, window=window)
        values: Floats = raw.astype(float) * dataset.scales[at] + dataset.offsets[at]
        if MaskFlags.all_valid not in dataset.mask_flag_enums[at]:
            values[dataset.read_masks(self.band, window=window) == 0] = np.nan
        if dataset.nodatavals[at] is not None:  # GDAL forgets it where there is a mask too.
            values[raw == dataset.nodatavals[at]] = np.nan
        filler = (values < 0) | (values > 1e30)
        if raw.dtype.kind in "iu" and dataset.nodatavals[at] is None:
            filler |= (raw == np.iinfo(raw.dtype).max) & ~np.isnan(values)
        if filler.any():
            values[filler] = np.nan
            self._notes.warn(
                f"{self.name} has negative or filler values that it does not mark as nodata. "
                "They were read as no data."
            )
        return values * self._cell_km2(window)[:, None] if self.per_km2 else values

    def _cell_km2(self, window: Window) -> Floats:
        """The area on the ground of a cell in the middle of each row."""
        rows = window.row_off + np.arange(window.height) + 0.5
        middle = np.column_stack([np.full_like(rows, window.col_off + window.width / 2), rows])
        steps = np.array([[0, 0], [0, 0], [0.1, 0], [0, 0.1]])[:, None]
        lonlat = move(self.to_map((middle + steps).reshape(-1, 2)), self.crs, LONLAT)
        start, end = np.split(lonlat, 2)
        azimuth, _, metres = np.reshape(EARTH.inv(*start.T, *end.T), (3, 2, -1))
        sine = np.abs(np.sin(np.radians(azimuth[0] - azimuth[1])))
        return np.asarray(metres[0] * metres[1] * sine / 0.1**2 / 1e6)


@contextmanager
def open_raster(
    file: files.File, *, band: int | None, crs: Any, density: bool, notes: Notes
) -> Iterator[Raster]:
    """Open a raster so that neither it nor a file beside it can lead to the network."""
    driver = "GTiff" if file.format is files.TIFF else "AAIGrid"
    settings: dict[str, Any] = {"GDAL_CACHEMAX": _CACHE_BYTES}
    if not _sidecars_are_plain(file):
        settings["GDAL_DISABLE_READDIR_ON_OPEN"] = "EMPTY_DIR"
    try:
        with rasterio.Env(**settings):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
                dataset = rasterio.open(file.address, driver=driver)
            with dataset:
                if "OVERVIEW_FILE" in dataset.tags(ns="OVERVIEWS"):
                    raise InputError(
                        f"{file.name} points to overviews elsewhere. Export it without them."
                    )
                yield Raster(dataset, file.name, band=band, crs=crs, density=density, notes=notes)
    except rasterio.errors.RasterioError as error:
        raise InputError(
            f"{file.name} is damaged or cut short. Download or export it again."
        ) from error


def _sidecars_are_plain(file: files.File) -> bool:
    """GDAL opens a raster's mask and overview files with any driver, so they must be TIFFs."""
    for sidecar in file.siblings():
        if sidecar.own_name.lower() in (f"{file.own_name.lower()}.{end}" for end in ("msk", "ovr")):
            with sidecar.open() as stream:
                if not re.match(files.TIFF.start, stream.read(4)):
                    return False
    return True


def _choose_band(dataset: Any, band: int | None, name: str) -> int:
    bands = {
        number: f"{number} ({title})" if title else str(number)
        for number, title, colour in zip(
            dataset.indexes, dataset.descriptions, dataset.colorinterp, strict=True
        )
        if colour != ColorInterp.alpha
    }
    if band is None and len(bands) == 1:
        return int(next(iter(bands)))
    if band is None or band not in bands:
        problem = "several bands" if band is None else f"no band {band}"
        raise InputError(f"{name} has {problem}. Give --band one of: {listing(bands.values())}.")
    return band

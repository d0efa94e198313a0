"""The providers of a basemap's tiles."""

import difflib

import xyzservices

from geodistrict.errors import InputError

# OpenStreetMap's own servers refuse a page that sends no Referer, as one opened from disk does.
DEFAULT = "Esri.WorldStreetMap"


def provider(basemap: bool | str) -> xyzservices.TileProvider:
    """The provider that xyzservices knows by this name, or the default one for True.

    >>> provider("esri world imagery").name
    'Esri.WorldImagery'
    """
    name = basemap if isinstance(basemap, str) else DEFAULT
    try:
        found = xyzservices.providers.query_name(name)
    except ValueError:
        free = xyzservices.providers.filter(requires_token=False).flatten()
        close = difflib.get_close_matches(name, free, cutoff=0.5) or [DEFAULT]
        raise InputError(
            f"xyzservices has no tile provider named {name!r}. Try {' or '.join(close)}."
        ) from None
    if found.requires_token():
        raise InputError(f"{found.name} needs an API key. Choose another, such as {DEFAULT}.")
    return found

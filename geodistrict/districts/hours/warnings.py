"""What a plan in hours must not leave unsaid: demand out of reach, and rules that gave way."""

import numpy as np
import pandas as pd

from geodistrict.arrays import Bools, Floats, Ints, sum_by
from geodistrict.districts.hours.draft import HoursDraft, Layout
from geodistrict.districts.hours.rules import broken, within_a_day
from geodistrict.errors import InputError
from geodistrict.geometry.adjacency import Borders
from geodistrict.io.crs import LONLAT, move
from geodistrict.search.atoms.hours import FAR_FROM_ROAD_M
from geodistrict.search.atoms.joining import pieces
from geodistrict.text import counted, listing, number, percent

_NOTABLE = 0.01
_OFF_ESTIMATE = 0.05


def require_reach(draft: HoursDraft) -> None:
    """Refuse travel that misses most of the demand."""
    survey, source = draft.survey, "roads" if draft.given.roads else "times"
    lost = ~survey.served | (survey.access_m > 4 * FAR_FROM_ROAD_M)
    if (share := survey.shares[lost].sum() / survey.shares.sum()) > 0.5:
        raise InputError(
            f"By these {source}, {percent(share)} of demand is cut off from every depot, or over "
            f"2 km from a road: most of it {_where(draft, lost)}. Check that they cover the region."
        )


def note_reach(draft: HoursDraft) -> None:
    """Say how much demand is cut off, far from a road or too far for a working day, and where."""
    survey, warn = draft.survey, draft.given.notes.warn
    wanted = survey.shares > 0
    cases = {
        "cut_off": (~survey.served, 0, "has no way to any depot, and counts for no hours"),
        "far_from_road": (
            survey.served & (survey.access_m > 2 * FAR_FROM_ROAD_M),
            _NOTABLE,
            "lies over 1 km from a road, and the way there counts at a slow speed",
        ),
        "beyond_workday": (
            survey.served & ~within_a_day(survey).any(axis=0),
            0,
            "cannot be served by any depot within a working day, and counts as a trip a stop",
        ),
    }
    draft.facts["out_of_reach"] = shares = {}
    for key, (atoms, notable, fault) in cases.items():
        shares[key] = float(survey.shares[atoms].sum())
        if shares[key] > notable:
            warn(
                f"{percent(shares[key])} of demand {fault}. Most of it is "
                f"{_where(draft, atoms & wanted)}."
            )
    names = np.array(draft.given.names, dtype=object)
    if (stranded := ~np.isfinite(survey.seconds[:, wanted]).any(axis=1)).any():
        warn(f"No demand can be reached from {listing(names[stranded], 5)}.")
    gaps = draft.given.surveyor.travel.locate(draft.given.surveyor.depots).gap
    if (far := gaps > FAR_FROM_ROAD_M).any():
        which = (
            f"{name} ({gap / 1000:,.1f} km)"
            for name, gap in zip(names[far], gaps[far], strict=True)
        )
        warn(f"{counted(far.sum(), 'depot')} far from any road: {listing(which, 5)}.")


def _where(draft: HoursDraft, atoms: Bools) -> str:
    """The heaviest of some atoms: by name if they are whole units, or else by position."""
    survey, units = draft.survey, draft.given.units
    heaviest = np.flatnonzero(atoms)[np.argsort(-survey.shares[atoms], kind="stable")]
    if units:
        return f"in {listing(units.ids[units.inside].iloc[heaviest], 5)}"
    piece = pieces(draft.board.borders, atoms.astype(np.intp))
    chief = heaviest[piece[heaviest] == np.bincount(piece, survey.shares * atoms).argmax()]
    lon, lat = move(survey.xy[np.append(chief, heaviest)[:1]], draft.depots.crs, LONLAT)[0]
    return f"around longitude {lon:.4f}, latitude {lat:.4f}"


def share_apart(draft: HoursDraft, labels: Ints, count: int) -> Floats:
    """The share of each district's demand that lies apart from its main piece on the same land."""
    links = draft.board.borders
    land = Borders._make(column[links.length > 0] for column in links)
    piece, island = pieces(land, labels), pieces(land, 0 * labels)
    member = np.unique(piece, return_index=True)[1]
    size, label = sum_by(piece, draft.survey.shares, len(member)), labels[member] + 1
    place = np.unique(island[member] * (count + 1) + label, return_inverse=True)[1]
    order = np.argsort(-size, kind="stable")
    apart = size.copy()
    apart[order[np.unique(place[order], return_index=True)[1]]] = 0
    shares: Floats = sum_by(label, apart, count + 1) / sum_by(label, size, count + 1).clip(1e-300)
    return shares[1:]


def note_faults(
    draft: HoursDraft, layout: Layout, districts: pd.DataFrame, parts: pd.DataFrame
) -> None:
    """Warn wherever the plan is not what was asked for. `parts` are the routed ones."""
    survey, labels, warn = draft.survey, layout.labels, draft.given.notes.warn
    for sentence in draft.rules.faults(survey, labels):
        warn(sentence)
    names, seats = districts["name"].to_numpy(), draft.board.seats
    atom = np.flatnonzero(labels >= 0)
    missed = atom[np.isinf(survey.seconds[labels[atom], atom]) & survey.served[atom]]
    if lost := survey.shares[missed].sum():
        warn(f"{percent(lost)} of demand has no way to its own depot, and counts for no hours.")
    if draft.facts["status"] != "evaluated":
        holder = draft.holders(labels)
        faults = {
            "Not in one piece: the district of {}.": districts["apart"] > _NOTABLE,
            "Another district has the land on which these depots stand: {}.": (
                (holder >= 0)
                & (holder != np.arange(len(seats)))
                & (not draft.given.options.free_depots)
            ),
            "No demand goes to {}.": districts["hours"] == 0,
        }
        for message, which in faults.items():
            if which.any():
                warn(message.format(listing(names[which], 5)))
    if layout.territory is not None and layout.owners is not None:
        if (split := share_apart(draft, layout.territory, len(parts)) > _NOTABLE).any():
            warn(f"Not in one piece: territory {listing(parts['name'][split], 5)}.")
        if (long := parts["hours"] > survey.workday / 3600).any():
            warn(
                "Longer than the working day: territory "
                f"{listing(parts['name'][long], 5)}, with up "
                f"to {number(parts['hours'].max())} hours. "
                "Use `edit --rebalance`, or plan with --territories auto."
            )
        for depot, wanted in enumerate(np.asarray(draft.given.territories)):
            own, rows = np.flatnonzero(labels == depot), np.flatnonzero(layout.owners == depot)
            if 0 < len(rows) < wanted:
                warn(f"{names[depot]} has land for only {len(rows)} of its {wanted:g} territories.")
            limits = tuple(draft.rules.balances(np.ones(len(rows)), own)) if len(rows) else ()
            for sentence in broken(
                limits, np.searchsorted(rows, layout.territory[own]), parts["name"].iloc[rows]
            ):
                warn(sentence)
    if (off := abs(parts["routed_hours"] / parts["hours"] - 1) > _OFF_ESTIMATE).any():
        warn(
            f"Routed days differ from the estimate by over {percent(_OFF_ESTIMATE)} for "
            f"{listing(parts['name'][off], 5)}. More --check-days may settle it."
        )

"""The map of a plan, for matplotlib."""

from matplotlib.axes import Axes

from geodistrict.districts.lines.pages.map import plan_layers
from geodistrict.districts.lines.pages.outcome import Outcome
from geodistrict.records.plan import PlanRecord
from geodistrict.report.maps.plot import plot_layers
from geodistrict.text import number


def plot_plan(record: PlanRecord, *, ax: Axes | None = None, pyplot: bool = False) -> Axes:
    """Draw a plan in its working CRS. The options are those of `plot_layers`."""
    if record.in_hours:
        from geodistrict.districts.hours.pages.map import hours_layers
        from geodistrict.districts.hours.pages.outcome import HoursOutcome

        words = HoursOutcome(record)
        ax = plot_layers(hours_layers(record, hidden=False), ax=ax, pyplot=pyplot)
        busiest = f"{number(record.summary['hours'])} hours a day{words.per_vehicle}"
        ax.set_title(f"{words.title}\nBusiest depot: {busiest}", loc="left", fontsize=11)
        return ax
    outcome = Outcome(record)
    ax = plot_layers(plan_layers(record, hidden=False), ax=ax, pyplot=pyplot)
    workload = f"{number(outcome.score.workload_km, digits=4)} km{outcome.per_vehicle}"
    title = f"{outcome.title}\nLargest {outcome.measure.lower()}: {workload}"
    ax.set_title(title, loc="left", fontsize=11)
    return ax

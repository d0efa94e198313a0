"""`plan` in hours, from its checked inputs."""

from dataclasses import replace

from geodistrict.districts.given import GivenDistricts
from geodistrict.districts.hours.draft import HoursDraft
from geodistrict.districts.hours.inputs import HoursInputs
from geodistrict.districts.hours.options import AUTO, HoursOptions
from geodistrict.districts.hours.proofs import prove, prove_the_rest
from geodistrict.districts.hours.scoring import scored_plan
from geodistrict.districts.hours.solving import HoursSearch
from geodistrict.districts.hours.warnings import require_reach
from geodistrict.districts.plan import Plan
from geodistrict.errors import InputError
from geodistrict.records.demand import Demand
from geodistrict.records.orders import Orders
from geodistrict.workload import ORDINARY, checked_radius, model_kind


def chosen_model(options: HoursOptions, demand: Demand | Orders) -> tuple[str, float | None]:
    """The model to plan for and its radius, if they go with the other options."""
    testing = isinstance(demand, Orders) and options.slack is None and options.radius is None
    model = options.model or (AUTO if testing else ORDINARY)
    if model == AUTO and options.radius is not None:
        raise InputError("--model auto chooses the radius itself. Leave out --radius.")
    radius = None if model == AUTO else checked_radius(model, options.radius)
    if options.slack is not None and (model == AUTO or model_kind(model).cautious):
        raise InputError(f"--slack trades an ordinary day's hours, so it needs --model {ORDINARY}.")
    return model, radius


def plan_in_hours(given: HoursInputs, against: GivenDistricts | None) -> Plan:
    """Design the districts."""
    options = given.options
    model, radius = chosen_model(options, given.demand)
    draft = HoursDraft.start(given)
    require_reach(draft)
    draft.rules.require_possible(draft.survey, draft.order)
    if model == AUTO:
        from geodistrict.districts.hours.backtest import backtest

        (model, radius), draft.facts["backtest"] = backtest(draft, against)
    search = HoursSearch(draft, model, radius)
    layout, fitted = search.run()
    prove(draft, layout)
    draft.facts |= search.findings(layout, draft.facts["gap"])
    prove_the_rest(draft, search, layout)
    draft.facts["status"] = "finished"
    plan = scored_plan(draft, layout, fitted, model=model, radius=radius, against=against)
    gap = draft.facts.get("worst_gap", draft.facts["gap"])
    status = given.watch.clock.stop or ("optimal" if gap <= options.gap else "finished")
    return replace(plan, summary=plan.summary | {"status": status, "gap_target": options.gap})

"""The `support` model: demand may be anything on the region. Problem (5) of the paper."""

from geodistrict.workload.model import ModelKind
from geodistrict.workload.near_census import NearCensusModel
from geodistrict.workload.near_census.atoms import worst_near_census

KIND = ModelKind(
    build=lambda given, rates: NearCensusModel(given.depots, rates, region=given.region),
    on_atoms=lambda district, _: worst_near_census(district, 1),
    assumption=lambda _: (
        "Nothing is trusted but the region's outline. Each depot is rated as if every customer "
        "were in its district, placed as awkwardly as possible. No model is more cautious."
    ),
    trials=(),
)

"""Tables in, instance out."""

from collections.abc import Mapping
from typing import Any

from fuzzyloc.domain.fields import LANE_TABLES, TableName
from fuzzyloc.domain.instance import Instance, Sources
from fuzzyloc.domain.settings import LOAD_OPTIONS, Settings
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.files.upload import Source
from fuzzyloc.inputs.lanes.tiers import Tiers
from fuzzyloc.inputs.nodes.assembly import Network
from fuzzyloc.inputs.nodes.defaults import new_site
from fuzzyloc.inputs.places.crs import checked_crs
from fuzzyloc.inputs.places.precision import precision
from fuzzyloc.inputs.sheets.opening import Tables
from fuzzyloc.inputs.sheets.unread import not_read


def load(
    customers: Source,
    sites: Source | None = None,
    costs: Source | None = None,
    *,
    demand: Source | None = None,
    sources: Source | None = None,
    inbound_costs: Source | None = None,
    settings: Settings | None = None,
    **options: Any,
) -> Instance:
    """Read the tables, each a path or a (Geo)DataFrame, into an instance.

    With no `sites` the customers are the candidates; with no `costs` distances are computed.
    A workbook of customers may hold the other tables as sheets. The options are those of the
    command, such as `rate=(0.9, 1, 1.3)` or `column={"customers.demand": "POP2000"}`.
    What was assumed is in the instance's `notes`. An `InputError` lists every fault found.
    """
    # Reading can save memory if it knows that the sites will be placed anew.
    of_solve = Settings.model_fields.keys() - LOAD_OPTIONS - {"anywhere"}
    if later := [name for name in options if name in of_solve]:
        raise InputError(f"{later[0]} is an option of solve, not of load. Give it to solve.")
    more: dict[TableName, Source | None] = {
        "sites": sites,
        "costs": costs,
        "demand": demand,
        "sources": sources,
        "inbound_costs": inbound_costs,
    }
    files: dict[TableName, Source] = {"customers": customers}
    files |= {kind: file for kind, file in more.items() if file is not None}
    loading = Loading(files, (settings or Settings()).changed(**options))
    loading.network.read()
    return loading.instance()


class Loading:
    """One pass over the tables. What it has learnt stays at hand when a step raises."""

    def __init__(self, files: Mapping[TableName, Source], settings: Settings) -> None:
        self.settings = settings.changed(crs=checked_crs(settings.crs))
        self.tables = Tables(files, self.settings)
        self.network = Network(self.tables, self.settings)
        self._tiers: Tiers | None = None

    @property
    def problems(self) -> tuple[str, ...]:
        told = (text for report in self.tables.every_report for text in report.problems)
        return tuple(dict.fromkeys((*self.tables.problems, *told)))

    @property
    def caveats(self) -> tuple[str, ...]:
        found = [text for report in self.tables.every_report for text in report.caveats]
        found += precision(self.tables.every_report)
        found += self._tiers.caveats if self._tiers else ()
        # A lane table claims its columns only once the other tables are sound.
        read = [kind for kind in self.tables.reports if self._tiers or kind not in LANE_TABLES]
        return tuple(dict.fromkeys((*found, *not_read(self.tables, read))))

    @property
    def remarks(self) -> tuple[str, ...]:
        """The notes of the tables, those of the whole, and the caveats."""
        found = [text for report in self.tables.every_report for text in report.notes]
        found += [*self.network.notes, *(self._tiers.notes if self._tiers else ())]
        return tuple(dict.fromkeys((*found, *self.caveats)))

    def instance(self) -> Instance:
        """Once the network is read."""
        settings, network, reports = self.settings, self.network, self.tables.reports
        self._raise_any()
        customers, sites = network.joined()
        unit = settings.distance_unit if network.geographic else ""
        self._tiers = tiers = Tiers(self.tables, settings, network.keys, customers.demand, unit)
        self._raise_any()
        lanes, sources = tiers.outbound(), None
        if (table := network.tables.get("sources")) and (places := table.places):
            amounts = table.values["capacity"], table.values["unit_cost"]
            sources = Sources(places.ids, places.names, places.points, *amounts, tiers.inbound())
        for array in (lanes.distance, lanes.cost, lanes.time):
            if array is not None:
                array.flags.writeable = False  # or the instance would copy it
        tabled = "costs" in reports
        return Instance(
            *(customers, sites, lanes.distance, settings.rate, network.geographic),
            distance_unit="" if tabled else unit,
            notes=(
                *(text for r in self.tables.every_report for text in r.renamings),
                *self.remarks,
            ),
            caveats=self.caveats,
            cost=lanes.cost,
            time=lanes.time,
            speed=settings.speed,
            co2_rate=settings.co2_rate,
            straight_line_unit=settings.distance_unit,
            distance_is=lanes.distance_is,
            distance_from="table" if tabled else "road" if settings.osrm else "straight",
            detour=1.0 if tabled or settings.osrm else settings.detour,
            sources=sources,
            inbound_rate=settings.inbound_rate,
            period=network.period,
            history=network.history,
            new_site=new_site(settings),
            own_sites="sites" in reports,
            rate_given=settings.rate_given,
            inbound_lanes_are_costs=tiers.inbound_is_priced,
        )

    def _raise_any(self) -> None:
        if problems := self.problems:
            raise InputError(*problems)

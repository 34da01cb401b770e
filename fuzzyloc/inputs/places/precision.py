"""The one sentence that says how precisely the places of all tables were found."""

from collections.abc import Iterable

from fuzzyloc.domain.words import counted
from fuzzyloc.inputs.cells.table_report import Report


def precision(reports: Iterable[Report]) -> list[str]:
    if not (named := [report for report in reports if report.centres]):
        return []
    centres = "; ".join(
        " and ".join(
            f"{counted(count, report.kind.removesuffix('s'))} at the centre of the {kind}"
            for kind, count in report.centres.most_common()
        )
        for report in named
    )
    text = f"Places are not street addresses: {centres} (GeoNames, CC BY 4.0)."
    countries = {report.country: report.kind for report in reversed(named) if report.country}
    if len(countries) > 1:
        own = (f"{country} for the {kind}" for country, kind in reversed(countries.items()))
        text += f" The country is taken to be {' and '.join(own)}; a column country sets it."
    elif countries:
        text += (
            f" The country is taken to be {next(iter(countries))}, which fits the rows best; "
            "--country sets it."
        )
    return [text]

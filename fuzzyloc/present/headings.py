"""The heading of a field of the input tables, as a map's cards and the workbook show it."""

from fuzzyloc.domain.fields import Field, Unit
from fuzzyloc.domain.settings import Settings
from fuzzyloc.present.wording.phrases import titled


def field_heading(field: Field, settings: Settings, label: str = "") -> str:
    """Return the field's label, or another `label`, with its unit as this study calls it."""
    units = {
        Unit.GOODS: settings.demand_unit,
        Unit.MONEY: settings.currency,
        Unit.MONEY_PER_UNIT: settings.currency,
        Unit.KG_PER_UNIT: "kg",
        Unit.MINUTES: "min",
    }
    return titled(label or field.label, units.get(field.unit, ""))

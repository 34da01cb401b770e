"""The workbook behind a chart, in which a name such as =1+1 stays text."""

import io
from collections.abc import Iterable, Sequence

import xlsxwriter
from pptx.chart.data import CategoryChartData

from fuzzyloc.present.report.slides.canvas import plain


class ChartData(CategoryChartData):
    def __init__(
        self, pattern: str, categories: Iterable[str], series: Iterable[tuple[str, Sequence[float]]]
    ) -> None:
        super().__init__(number_format=pattern)  # type: ignore[no-untyped-call]
        self.categories = list(map(plain, categories))
        for name, values in series:
            self.add_series(plain(name), values)  # type: ignore[no-untyped-call]

    @property
    def xlsx_blob(self) -> bytes:
        """Laid out as python-pptx lays it out, whose own writer makes formulas and links."""
        buffer = io.BytesIO()
        with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
            sheet, shown = book.add_worksheet(), book.add_format({"num_format": self.number_format})
            sheet.set_column(0, len(self), 18)
            for row, category in enumerate(self.categories, start=1):
                sheet.write_string(row, 0, category.label)
            for column, series in enumerate(self, start=1):
                sheet.write_string(0, column, series.name)
                sheet.write_column(1, column, series.values, shown)
        return buffer.getvalue()

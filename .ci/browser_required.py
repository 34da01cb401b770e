"""A pytest plug-in for CI, where a browser test that does not run must not look like a pass."""

import pytest


def _uses_browser(item: pytest.Item) -> bool:
    return "browser" in item.keywords or "chromium" in getattr(item, "fixturenames", ())


def pytest_collection_finish(session: pytest.Session) -> None:
    if not any(map(_uses_browser, session.items)):
        raise pytest.UsageError("No browser test was collected.")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item: pytest.Item):
    report = yield
    if report.skipped and _uses_browser(item):
        report.outcome, report.longrepr = "failed", f"Browser test skipped: {report.longrepr}"
    return report

"""The browser's fixtures, for the tests that open a map or a report."""

from tests.support.browser import *  # noqa: F403

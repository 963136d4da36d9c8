"""Adds --forbid-skips, for runs whose purpose is the tests that skip elsewhere."""

import pytest


def pytest_addoption(parser):
    parser.addoption("--forbid-skips", action="store_true", help="fail if anything is skipped")


def pytest_sessionfinish(session):
    if session.config.getoption("--forbid-skips"):
        reporter = session.config.pluginmanager.get_plugin("terminalreporter")
        for report in reporter.stats.get("skipped", []):
            reporter.write_line(f"\nERROR: {report.nodeid} was skipped: {report.longrepr[-1]}")
            session.exitstatus = pytest.ExitCode.TESTS_FAILED

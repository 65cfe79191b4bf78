"""Chromium, which `.ci/run` installs. There these tests may not skip."""

import os

import pytest

from tools.browser import CHROMIUM, LAPTOP, chromium


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed")
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    """An error in a script fails the test."""
    errors = []
    with browser.new_context(viewport=LAPTOP) as context:
        context.on("weberror", lambda error: errors.append(error.error))
        context.set_default_timeout(120_000)
        yield context.new_page()
    assert not errors

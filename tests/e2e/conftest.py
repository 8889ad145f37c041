"""Fixtures: each test gets servers of its own, which must shut down cleanly afterwards."""

import zlib

import pytest

pytest.register_assert_rewrite("harness")
from harness import Server, object_deck, program  # noqa: E402


def pytest_collection_modifyitems(config, items):
    """Workers are dealt runs of neighbouring tests, and slow tests tend to be neighbours. So that no worker is
    left to finish them alone, the tests are mixed, in an order that is the same every time."""
    if hasattr(config, "workerinput"):
        items.sort(key=lambda item: zlib.crc32(item.nodeid.encode()))


@pytest.fixture
def start_server(tmp_path):
    servers = []

    def start(*settings, **options):
        folder = tmp_path / f"server{len(servers)}"
        folder.mkdir()
        servers.append(Server(folder, settings, **options))
        servers[-1].add_users("W001", "W002")
        return servers[-1]

    yield start
    for server in servers:
        server.stop()


@pytest.fixture
def server(start_server):
    return start_server()


@pytest.fixture
def terminal(server):
    return server.terminal()


@pytest.fixture
def run(server, terminal, tmp_path):
    def run(code, data="", operands="", *typed):
        server.put_deck(object_deck(tmp_path, program(code, data)))
        return terminal.do(f"$RUN TEST {operands}", *typed)

    return run


@pytest.fixture
def browser(server):
    """Chromium, at the page. A test that causes an error in its console on purpose must take it with `errors`."""
    from browser import Browser

    browser = Browser(server)
    try:
        browser.visit()
        yield browser
        assert browser.errors() == []
    finally:
        browser.driver.quit()

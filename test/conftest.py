"""Fixtures and options.  The server is the one that libpq's environment variables name."""

import os
import random
import re
import uuid

import psycopg
import pytest
from server import database

LACKING = re.compile(
    r'ICU is not supported|collation "[\w-]+-x-icu" for|extension "vector" is not available'
)


def pytest_addoption(parser):
    parser.addoption("--seed", type=int, default=1, help="seed of the randomized tests")
    parser.addoption("--seed-offset", type=int, default=0, help="added to the seed")
    parser.addoption("--rounds", type=int, default=1, help="run them this many times as long")


def pytest_generate_tests(metafunc):
    if "seed" in metafunc.fixturenames:
        option = metafunc.config.option
        first = option.seed + option.seed_offset
        metafunc.parametrize("seed", range(first, first + option.rounds), ids="seed{}".format)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """Skips a test that needs ICU or pgvector on a server that lacks it."""
    try:
        return (yield)
    except psycopg.Error as error:
        if LACKING.match(str(error)):
            pytest.skip(error.diag.message_primary)
        raise


@pytest.fixture
def rng(request, seed):
    """A generator that depends on the seed and the test's name alone."""
    return random.Random(f"{seed} {request.node.name}")


@pytest.fixture
def conn():
    """An autocommit connection to a new database that has the extension."""
    if "PGHOST" not in os.environ:
        pytest.exit("PGHOST names no server to test on; ./dev test python starts one", 2)
    name = f"inverted_test_{uuid.uuid4().hex}"
    with psycopg.connect(autocommit=True) as admin, database(admin, name) as connection:
        connection.execute("CREATE EXTENSION inverted")
        yield connection

"""Neo4j and the memory engine give the same tables."""

import pytest

from tests.cases import TOWNS, street
from tests.comparison import assert_identical

CASES = TOWNS | {"nobody_shares": street(("Ann", "A", "F", 0), ("Bob", "F", "A", 3600))}


@pytest.mark.usefixtures("server")
@pytest.mark.parametrize("name", CASES)
def test_engines_agree(name):
    stored, in_memory = CASES[name].pool("neo4j", f"engines_{name}"), CASES[name].pool("memory")
    assert (stored.run["engine"], in_memory.run["engine"]) == ("neo4j", "memory")
    assert_identical(stored, in_memory)

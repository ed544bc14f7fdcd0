import pytest

from tests.auctions.eac.books import Orders


@pytest.fixture
def orders(tmp_path):
    return Orders(tmp_path)

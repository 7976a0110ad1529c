import pytest

from support.broker import nats_cluster


@pytest.fixture
def nats_server(tmp_path):
    with nats_cluster(tmp_path) as (server,):
        yield server

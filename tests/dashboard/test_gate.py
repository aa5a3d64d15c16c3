import socket

import pytest

from rdcmccc import InputError
from rdcmccc.dashboard.gate import AllowedHosts

OWN = ["localhost:8501", "LOCALHOST.", "127.0.0.1:8501", "[::1]:8501", socket.gethostname()]
FOREIGN = [
    "",
    "other.example",
    "localhost.other.example",
    "127.0.0.1.other.example",
    "other.example@localhost",
    "[",
    "192.0.2.1",
]


def test_only_this_machines_names_are_served_unless_more_are_given():
    assert [host for host in (*OWN, *FOREIGN) if AllowedHosts.of().allow(host)] == OWN
    more = AllowedHosts.of(["https://Other.example:8443/"])
    assert [host for host in (*OWN, *FOREIGN) if more.allow(host)] == [*OWN, "other.example"]
    shared = AllowedHosts.of(["other.example"], "0.0.0.0")
    assert [host for host in FOREIGN if shared.allow(host)] == ["other.example", "192.0.2.1"]


@pytest.mark.parametrize("name", ["", "a,b", "*.example", "a/b"])
def test_what_is_no_name_is_refused(name):
    with pytest.raises(InputError, match="--allow-host"):
        AllowedHosts.of([name])

from collections import Counter

import pytest

from rdcmccc.solvers.prepare import compile_now

QUICK_LEAVES_OUT = ("tests/browser/", "tests/dashboard/", "tests/packaging/", "tests/test_docs.py")
QUICK_CASES = 2  # of each test that has many


@pytest.fixture(autouse=True, scope="session")
def _own_data_folder(tmp_path_factory):
    """No test, and no server that one starts, saves into the user's own data folder or log."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RDCMCCC_DATA_DIR", str(tmp_path_factory.mktemp("data")))
        patch.setenv("RDCMCCC_LOG_DIR", str(tmp_path_factory.mktemp("log")))
        patch.delenv("RDCMCCC_NO_SAVE", raising=False)
        yield


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="a few cases of each test, with no slow one and no dashboard")


def pytest_collection_modifyitems(config, items):
    if not config.option.quick:
        return
    seen, kept, left = Counter(), [], []
    for item in items:
        seen[test := item.nodeid.partition("[")[0]] += 1
        slow = test.startswith(QUICK_LEAVES_OUT) or item.get_closest_marker("slow")
        (left if slow or seen[test] > QUICK_CASES else kept).append(item)
    items[:] = kept
    config.hook.pytest_deselected(items=left)


def pytest_sessionstart(session):
    """Before the whole suite, compile the solvers once, so that no test waits for that against its own time-out."""
    config = session.config
    in_worker = hasattr(config, "workerinput")
    if config.args_source is pytest.Config.ArgsSource.ARGS or config.option.collectonly or in_worker:
        return
    print("Compiling the solvers, unless that is done already; it takes a minute or two.", flush=True)
    compile_now()

import pytest

from rdcmccc.solvers.prepare import compile_now


@pytest.fixture(autouse=True, scope="session")
def _own_data_folder(tmp_path_factory):
    """No test, and no server that one starts, saves into the user's own data folder or log."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RDCMCCC_DATA_DIR", str(tmp_path_factory.mktemp("data")))
        patch.setenv("RDCMCCC_LOG_DIR", str(tmp_path_factory.mktemp("log")))
        patch.delenv("RDCMCCC_NO_SAVE", raising=False)
        yield


def pytest_collection_finish(session):
    """Before the whole suite, compile the solvers once, so that no test waits for that against its own time-out."""
    config = session.config
    if config.args_source is pytest.Config.ArgsSource.ARGS or config.option.collectonly or not session.items:
        return
    if reporter := config.pluginmanager.get_plugin("terminalreporter"):
        reporter.write_line("Compiling the solvers, unless that is done already; it takes a minute or two.")
        reporter.flush()
    compile_now()

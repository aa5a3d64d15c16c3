from pathlib import PurePath

from streamlit.runtime.media_file_manager import MediaFileManager
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage

from rdcmccc.dashboard.downloads import Grace, file_name


def test_a_file_outlasts_any_number_of_runs_and_then_goes():
    storage, now = MemoryMediaFileStorage("/media"), 0
    manager = MediaFileManager(storage)
    manager._files_by_session_and_coord["recent"] = Grace(manager, lambda: now)

    def run_page(times):
        for _ in range(times):
            manager.clear_session_refs()
            button = manager.add_deferred(lambda: b"design", "text/csv", "1.0", "design.csv")
            manager.remove_orphaned_files()
        return button

    stale = run_page(1)
    now += 1000  # the page stood still
    run_page(50)
    file = PurePath(manager.execute_deferred(stale)).stem
    run_page(50)
    now += 119
    manager.execute_deferred(stale)  # a second click makes the same file, whose time starts anew
    run_page(3)
    now += 119
    run_page(3)
    assert storage.get_file(file).content == b"design"
    now += 2
    run_page(3)
    assert not manager._file_metadata
    assert stale not in manager._deferred_callables


def test_projects_of_different_names_give_files_of_different_names():
    titles = ["Plan v1.2", "Plan v1.3", "Plan v1", "own.csv", "own.csv (2)", "St. Paul", "St. Louis", "東京", "../.."]
    names = [file_name(title, "design", ".csv") for title in titles]
    assert len(set(names)) == len(titles)
    assert not any("/" in name or name.startswith(".") for name in names)

import os
import time

from fuzzyloc.studies.host import Host


def test_each_token_has_its_own_workspace_that_opens_on_a_solved_example(tmp_path):
    host = Host(tmp_path)
    try:
        mine, theirs = host.workspace("../mine"), host.workspace("theirs")
        assert [scenario.answered() for scenario in theirs.study.scenarios] == [True] * 3
        mine.set_options(mine.study.active, max_sites=6)
        assert host.workspace("../mine") is mine
        assert theirs.study.current.inputs.settings.max_sites is None
        assert [path.name for path in tmp_path.iterdir()] == ["workspaces"]
    finally:
        host.runner.close()


def test_a_workspace_expires_after_90_days_unless_it_is_in_use(tmp_path):
    host = Host(tmp_path)
    host.runner.close()
    names = ("held", "recent", "old", "unmarked")
    open_pages = {name: host.workspace(name) for name in names}
    for name in names:
        before = set(tmp_path.glob("workspaces/*"))
        open_pages[name].update(lambda study, name=name: study.replace(title=name))
        if name != "unmarked":
            open_pages[name].refresh()
        (folder,) = set(tmp_path.glob("workspaces/*")) - before
        then = time.time() - (89 if name == "recent" else 91) * 86_400
        for path in (folder, *folder.iterdir()):
            os.utime(path, (then, then))
    open_pages = open_pages["held"]
    host.sweep()
    del open_pages
    host.sweep()  # being held was a use
    kept = [name for name in names if host.workspace(name).study.title == name]
    assert kept == ["held", "recent", "unmarked"]

import shutil

from model.workspace.catalog import open_city
from model.workspace.events import save_event, saved_events
from model.workspace.folders import saved_folder
from tests.crowds import event_at


def test_offered_work_is_restored_and_its_old_link_works(dashboard, town, tmp_path):
    city = open_city(shutil.copytree(town.parent, tmp_path / "first"))
    event = save_event(city, event_at(city, "2015-04-14T08:00", cell=3))
    (saved_folder(city.id) / "city.json").unlink()
    moved = (tmp_path / "first").rename(tmp_path / "moved")

    dashboard.serve(moved).visit("/?method=paper")
    dashboard.shown(".strip.offer", "1 event")
    dashboard.click(".strip.offer button", "Restore it")
    dashboard.when_idle(lambda: not dashboard.find_elements(".strip"))

    assert saved_events(open_city(moved)) == (event,)
    dashboard.visit(f"/?city={city.id}&method=paper")
    dashboard.shown("#city", "Testville")

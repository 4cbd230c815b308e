"""What one running dashboard serves, and to whom."""

from contextlib import suppress
from dataclasses import dataclass, field

from dashboard.server.guard import READ_ONLY_NOTICE
from dashboard.server.jobs import Jobs
from model.city.city import City
from model.errors import InputError
from model.workspace.catalog import CityEntry, list_cities
from model.workspace.ids import folder_slug
from model.workspace.moved_work import Offer, earlier_ids, offered_work
from model.workspace.served_city import ServedCity


@dataclass
class Site:
    """The available cities and the server's settings. It holds no state of any one viewer."""

    named: tuple[CityEntry, ...] = ()
    """The cities named on the command line."""
    tiles: str | None = None
    read_only: bool = False
    tiles_credit: str = ""
    jobs: Jobs = field(default_factory=Jobs)
    _open: dict[str, ServedCity] = field(default_factory=dict)

    def entries(self) -> list[CityEntry]:
        """The available cities, the default first.

        A read-only dashboard offers only the cities named on the command line, if there are any.
        """
        others = [] if self.read_only and self.named else list_cities()
        return list({entry.id: entry for entry in [*self.named, *others]}.values())

    def entry(self, city_id: str) -> CityEntry:
        """The city with this id. A request can name a city only by its id, never by a path."""
        entries = {entry.id: entry for entry in self.entries()}
        if city_id in entries:
            return entries[city_id]
        for entry in self.named:
            if city_id in earlier_ids(entry.id):
                return entry
        raise InputError(f"There is no city “{city_id}” here. Choose one at the top of the page.")

    def current_id(self, city_id: str) -> str:
        """The id of the city in a link, which may be from before the city's folder was moved."""
        with suppress(InputError):
            return self.entry(city_id).id
        if folder_slug(city_id):  # Saved work follows a city when that is first opened.
            for entry in self.named:
                with suppress(InputError):
                    if not entry.built_in:
                        self.city(entry.id)
        with suppress(InputError):
            return self.entry(city_id).id
        return city_id

    def reopen(self, city_id: str) -> City:
        """Open a city as its files are now. This can be slow, so call it from a job.

        While its files have `faults`, this gives the last good data, if there is any.
        """
        return self._served(self.entry(city_id)).reopen()

    def city(self, city_id: str) -> City:
        """The city as it was last opened, so that a half-copied file does not affect viewers."""
        return (self._open.get(city_id) or self._served(self.entry(city_id))).city()

    def faults(self, city_id: str) -> tuple[str, ...]:
        """Why a city shows its last good data, and not its files as they are now."""
        return served.faults if (served := self._open.get(city_id)) else ()

    def offers(self, city_id: str) -> list[Offer]:
        """The saved work that may be an open city's own."""
        served = self._open.get(city_id)
        return offered_work(city) if served and (city := served.last_read) else []

    def _served(self, entry: CityEntry) -> ServedCity:
        return self._open.setdefault(entry.id, ServedCity(entry, read_only=self.read_only))

    def city_to_change(self, city_id: str) -> City:
        """The city, for a request that will save a change. Raises on a read-only dashboard."""
        self.require_writable()
        return self.city(city_id)

    def forget(self, city_id: str) -> None:
        """Drop a removed city from memory."""
        self._open.pop(city_id, None)

    def require_writable(self) -> None:
        """Raise an `InputError` if the dashboard is read-only."""
        if self.read_only:
            raise InputError(READ_ONLY_NOTICE)

"""What one running dashboard serves, and to whom."""

from dataclasses import dataclass, field

from dashboard.server.jobs import Jobs
from model.city.city import City
from model.errors import InputError
from model.workspace.catalog import CityEntry, list_cities, open_city

READ_ONLY_NOTICE = (
    "This dashboard is read-only, because it is shared without a password. "
    "Whoever runs it can set CITYTIDE_PASSWORD to allow changes."
)


@dataclass
class Site:
    """The available cities and the server's settings. It holds no state of any one viewer."""

    named: tuple[CityEntry, ...] = ()
    """The cities named on the command line."""
    tiles: str | None = None
    read_only: bool = False
    jobs: Jobs = field(default_factory=Jobs)
    _open: dict[str, City] = field(default_factory=dict)

    def entries(self) -> list[CityEntry]:
        """The available cities, the default first.

        A read-only dashboard offers only the cities named on the command line, if there are any.
        """
        others = [] if self.read_only and self.named else list_cities()
        return list({entry.id: entry for entry in [*self.named, *others]}.values())

    def entry(self, city_id: str) -> CityEntry:
        """The city with this id. A request can name a city only by its id, never by a path."""
        for entry in self.entries():
            if entry.id == city_id:
                return entry
        raise InputError(f"There is no city “{city_id}” here. Choose one at the top of the page.")

    def reopen(self, city_id: str) -> City:
        """Open a city as its files are now. This can be slow, so call it from a job."""
        city = self._open[city_id] = open_city(self.entry(city_id).source)
        return city

    def city(self, city_id: str) -> City:
        """The city as it was last opened, so that a half-copied file does not affect viewers."""
        return self._open.get(city_id) or self.reopen(city_id)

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

// The field that finds a place by its name. It ignores case and accents, and lists names that start
// with the text first.
window.citytide ??= {};

{
  const MAX_PER_LIST = 12;
  const plain = (text) =>
    text
      .normalize("NFKD")
      .replace(/[\u0300-\u036f]/g, "")
      .toLowerCase();
  const sorted = new WeakMap();

  const choicesOf = (list) => {
    const byName = new Intl.Collator(undefined, { numeric: true }).compare;
    const choice = ([value, label]) => ({ value, label, text: plain(label) });
    if (!sorted.has(list)) {
      sorted.set(
        list,
        list.places.map(choice).sort((a, b) => byName(a.label, b.label)),
      );
    }
    return sorted.get(list);
  };

  /** The choices that hold every word that was typed, as the groups of a Mantine select. */
  const matching = (lists, typed) => {
    const text = plain(typed.trim());
    const words = text.split(/\s+/);
    const groups = lists.map((list) => {
      const found = choicesOf(list).filter((each) => words.every((w) => each.text.includes(w)));
      found.sort((a, b) => b.text.startsWith(text) - a.text.startsWith(text));
      return { group: list.title, items: found.slice(0, MAX_PER_LIST) };
    });
    const isExact = ({ items }) => items[0].text === text;
    return groups.filter(({ items }) => items.length).sort((a, b) => isExact(b) - isExact(a));
  };

  /** A typed latitude and longitude, as the choice of a circle around that point. */
  const circleAt = (typed) => {
    const match = typed.match(/^\s*(-?\d+\.\d+)\s*[,;\s]\s*(-?\d+\.\d+)\s*$/);
    const [lat, lon] = [Number(match?.[1]), Number(match?.[2])];
    if (!(Math.abs(lat) <= 90 && Math.abs(lon) <= 180)) return undefined;
    const geometry = { type: "Point", coordinates: [lon, lat] };
    const shape = { type: "Feature", properties: { radius_m: 1000 }, geometry };
    const items = [{ value: "point", label: `1 km around ${lat}, ${lon}` }];
    return { shape, groups: [{ group: "Latitude and longitude", items }] };
  };

  /** With `adds`, the place is laid over those that are open. */
  citytide.PlaceSearch = ({ id, text, icon, adds }) => {
    const [typed, setTyped] = React.useState("");
    const [lists, setLists] = React.useState([]);
    const page = () => citytide.placesPage;
    const circle = circleAt(typed);
    const data = circle?.groups ?? matching(lists, typed);
    const open = ({ id }) => page().setOpen([...(adds ? page().openIds : []), id]);
    const choose = (value) => {
      if (!value) return;
      if (circle) page().post("draft", { shape: circle.shape }).then(open, citytide.showError);
      else open({ id: value });
      document.activeElement.blur();
    };
    const follow = () => setLists(page().lists);

    return React.createElement(MantineCore.Select, {
      id,
      data,
      value: null,
      searchable: true,
      searchValue: typed,
      filter: ({ options }) => options,
      placeholder: text,
      "aria-label": text,
      nothingFoundMessage: "No place of that name",
      leftSection: React.createElement("span", { className: `icon icon-${icon}` }),
      rightSection: null,
      comboboxProps: { width: 280, position: adds ? "bottom-end" : "bottom-start" },
      className: "places-search",
      onSearchChange: setTyped,
      onChange: choose,
      onBlur: () => setTyped(""),

      onFocus() {
        follow();
        page().addEventListener("lists", follow, { once: true });
      },

      // Enter takes the first match, unless the arrow keys have chosen another.
      onKeyDown({ key, nativeEvent }) {
        const isChosen = document.querySelector("[role=option][data-combobox-selected]");
        if (key !== "Enter" || nativeEvent.isComposing || isChosen || !typed.trim()) return;
        choose(data[0]?.items[0].value);
      },
    });
  };
}

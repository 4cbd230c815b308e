// Keeps the profile's switches in the address, where a link and the report find them.
window.dash_clientside ??= {};

dash_clientside.profile = {
  remember() {
    const { triggered } = dash_clientside.callback_context;
    const changes = triggered.map(({ prop_id, value }) => [prop_id.match(/-(\w+)\./)?.[1], value]);
    // A profile that has just been built reports all of its switches, and the viewer changes one.
    if (changes.length === 1 && changes[0][0]) citytide.places.set(Object.fromEntries(changes));
  },
};

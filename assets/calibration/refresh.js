// Filters that are being tried are part of the address, so changing them builds the page again.
window.dash_clientside ??= {};

dash_clientside.calibration = {
  go(filters) {
    if (filters) citytide.address.refresh(filters);
  },
};

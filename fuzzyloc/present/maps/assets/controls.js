// What the user reads and presses: the switch between views, the buttons and the menu for layers, the
// legend, and the tooltips. Users' text is only ever set as text, and never as markup.

const STREETS = "Streets (needs the internet)";

/**
 * Add the switch between views, the buttons and the menu for layers, and the legend.
 *
 * `chooseView(index)` and `toggle(name, on)` are called when the user acts. The `show(isOn)` that is
 * returned makes the controls match the map.
 */
function addControls(map, scene, tiles, { chooseView, toggle }) {
  const bar = element("div", map.getContainer(), undefined, "fl-bar");
  L.DomEvent.disableClickPropagation(bar);
  // A row of buttons. `press` gets the index of one, and whether it is to be switched on.
  const buttons = (className, label, names, press) => {
    const row = Object.assign(element("div", bar, undefined, className), { role: "group", ariaLabel: label });
    return names.map((name, index) => {
      const button = element("button", row, name);
      button.addEventListener("click", () => press(index, button.ariaPressed !== "true"));
      return button;
    });
  };
  const views = scene.views.length > 1 ? buttons("fl-switch", "View", scene.views, chooseView) : [];
  const prominent = scene.layers.filter((layer) => layer.prominent);
  const names = prominent.map((layer) => layer.name);
  const chips = buttons("fl-chips", "Layers", names, (index, on) => toggle(names[index], on));

  // Leaflet's menu switches empty stand-ins, as a layer's marks are made only when they show.
  const standIns = new Map(scene.layers.map((layer) => [layer, L.layerGroup()]).reverse());
  const menu = Object.fromEntries([...standIns].map(([layer, standIn]) => [layer.name, standIn]));
  L.control.layers(null, tiles ? { ...menu, [STREETS]: tiles } : menu).addTo(map);
  // Leaflet fires these events for our own changes too.
  let byUser = true;
  map.on("overlayadd overlayremove", ({ name, type }) => {
    if (byUser && (name in menu || name === STREETS)) toggle(name, type === "overlayadd");
  });

  const showLegend = addLegend(map, scene);
  const show = (isOn, chosen = {}) => {
    views.forEach((button, index) => (button.ariaPressed = index === scene.view));
    chips.forEach((button, index) => (button.ariaPressed = isOn(prominent[index])));
    byUser = false;
    standIns.forEach((standIn, layer) => (isOn(layer) ? standIn.addTo(map) : standIn.remove()));
    if (tiles && chosen[STREETS]) tiles.addTo(map);
    byUser = true;
    showLegend(isOn);
  };
  return { show };
}

/** Add a legend for each view below the map. Returns a function that shows the entries that apply. */
function addLegend(map, scene) {
  const legend = Object.assign(element("div", undefined, undefined, "fl-legend"), { ariaLabel: "Legend" });
  map.getContainer().after(legend);
  const entries = [];
  const panels = scene.views.map((_, view) => {
    const panel = element("div", legend);
    for (const layer of [...scene.layers].reverse()) {
      for (const [symbol, meaning] of layer.keys.filter(([, , views]) => views?.includes(view) ?? true)) {
        // A wide sample, such as a line, runs from -18 to 18: see symbols.py.
        const [width, box] = symbol.includes("fl-wide") ? [27, "-18 -10 36 20"] : [15, "-11 -11 22 22"];
        const entry = element("span", panel);
        entry.innerHTML = `<svg width="${width}" height="15" viewBox="${box}" aria-hidden="true">${symbol}</svg>`;
        entry.append(meaning);
        entries.push({ entry, layer, view });
      }
    }
    if (scene.note) element("em", panel, scene.note);
    return panel;
  });
  return (isOn) => {
    panels.forEach((panel, view) => (panel.style.visibility = view === scene.view ? "" : "hidden"));
    for (const { entry, layer, view } of entries) entry.hidden = !isOn(layer, view);
  };
}

/** Make the content of a mark's tooltip. */
function cardOf(card, layer, scene) {
  const content = element("div", undefined, undefined, "fl-cards");
  addCard(content, card, layer, scene);
  return content;
}

/** Make the content of a pin's tooltip. A pin hides the customer at the same spot, so it tells of both. */
function pinCard([[x, y], , card], layer, scene) {
  const content = cardOf(card, layer, scene);
  for (const other of scene.layers) {
    const below = other.dots.find(([at]) => at[0] === x && at[1] === y);
    if (below) addCard(content, below[2], other, scene);
  }
  return content;
}

/** Add one card (a `MapCard` of scene.py) to a tooltip: its title, its line of text and its table. */
function addCard(parent, [title, text, rows], layer, scene) {
  const card = element("div", parent, undefined, "fl-card");
  element("strong", card, title);
  element("small", card, text);
  if (!rows.length) return;
  const table = element("table", card);
  // The column of the case on view stands out.
  const current = scene.view_columns[scene.view];
  if (scene.cases.length) {
    const head = element("tr", element("thead", table));
    for (const name of ["", ...scene.cases]) element("th", head, name);
  }
  const body = element("tbody", table);
  rows.forEach((cells, index) => {
    if (!cells.length) return;
    const row = element("tr", body);
    element("th", row, layer.rows[index]);
    cells.forEach((cell, column) => element("td", row, cell, column === current ? "fl-current" : ""));
  });
}

/** Shift a tooltip into the frame. Leaflet puts it to one side, where a small frame would cut it off. */
function keepInside(tooltip, map) {
  const box = tooltip.getElement();
  box.style.translate = "";
  const own = box.getBoundingClientRect();
  const frame = map.getContainer().getBoundingClientRect();
  const shift = (before, after) => Math.max(before + 4, Math.min(0, after - 4));
  const across = shift(frame.left - own.left, frame.right - own.right);
  box.style.translate = `${across}px ${shift(frame.top - own.top, frame.bottom - own.bottom)}px`;
}

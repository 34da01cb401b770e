// Tooltips and popups. Users' text is only ever set as textContent.

function element(tag, parent, text, className) {
  const made = L.DomUtil.create(tag, className, parent);
  if (text !== undefined) made.textContent = text;
  return made;
}

function addCard(parent, [title, about, rows], layer, scene) {
  const card = element("div", parent, undefined, "fl-card");
  element("strong", card, title);
  element("small", card, about);
  if (!rows.length) return;
  const table = element("table", card);
  // The column of the case on view stands out.
  const current = scene.cases.indexOf(scene.views[scene.view].toLowerCase());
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

function cardOf(card, layer, scene) {
  const content = element("div", undefined, undefined, "fl-cards");
  addCard(content, card, layer, scene);
  return content;
}

// A pin hides the customer at the same spot, so its tooltip tells of both.
function pinCard([[x, y], , card], layer, scene) {
  const content = cardOf(card, layer, scene);
  for (const other of scene.layers) {
    const below = other.dots.find(([at]) => at[0] === x && at[1] === y);
    if (below) addCard(content, below[2], other, scene);
  }
  return content;
}

// Leaflet puts a tooltip to one side, where a small frame would cut it off.
function keepInside(tooltip, map) {
  const box = tooltip.getElement();
  box.style.translate = "";
  const own = box.getBoundingClientRect();
  const frame = map.getContainer().getBoundingClientRect();
  const shift = (before, after) => Math.max(before + 4, Math.min(0, after - 4));
  const across = shift(frame.left - own.left, frame.right - own.right);
  box.style.translate = `${across}px ${shift(frame.top - own.top, frame.bottom - own.bottom)}px`;
}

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
  if (scene.cases.length) {
    const head = element("tr", element("thead", table));
    for (const name of ["", ...scene.cases]) element("th", head, name);
  }
  const body = element("tbody", table);
  rows.forEach((cells, index) => {
    if (!cells.length) return;
    const row = element("tr", body);
    element("th", row, layer.rows[index]);
    for (const cell of cells) element("td", row, cell);
  });
}

function cardOf(card, layer, scene) {
  const content = element("div", undefined, undefined, "fl-cards");
  addCard(content, card, layer, scene);
  return content;
}

// A pin hides the customer at the same spot, so its tooltip tells of both.
function pinCard([[x, y], , , card], layer, scene) {
  const content = cardOf(card, layer, scene);
  for (const other of scene.layers) {
    const below = other.dots.find(([at]) => at[0] === x && at[1] === y);
    if (below) addCard(content, below.at(-1), other, scene);
  }
  return content;
}

function withChoices(content, [id, status], map) {
  const choices = element("div", content, undefined, "fl-choices");
  const labels = { required: "Keep open", excluded: "Keep closed", candidate: "Let the plan decide" };
  for (const [wanted, label] of Object.entries(labels)) {
    if (wanted === status) continue;
    element("button", choices, label).addEventListener("click", () => {
      window.parent.postMessage({ type: "fuzzyloc:site", id, status: wanted }, "*");
      map.closePopup();
    });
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

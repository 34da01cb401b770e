// The switch between views, the buttons and the menu for layers, and the legend.

const STREETS = "Streets (needs the internet)";

function addControls(map, scene, tiles, { look, toggle }) {
  const bar = element("div", map.getContainer(), undefined, "fl-bar");
  L.DomEvent.disableClickPropagation(bar);
  const buttons = (className, label, names, press) => {
    const row = Object.assign(element("div", bar, undefined, className), { role: "group", ariaLabel: label });
    return names.map((name, index) => {
      const button = element("button", row, name);
      button.addEventListener("click", () => press(index, button.ariaPressed !== "true"));
      return button;
    });
  };
  const views = scene.views.length > 1 ? buttons("fl-switch", "View", scene.views, look) : [];
  const prominent = scene.layers.filter((layer) => layer.prominent);
  const names = prominent.map((layer) => layer.name);
  const chips = buttons("fl-chips", "Layers", names, (index, on) => toggle(names[index], on));

  // Leaflet's menu switches empty stand-ins, as a layer's marks are made only when they show.
  const standIns = new Map(scene.layers.map((layer) => [layer, L.layerGroup()]).reverse());
  const menu = Object.fromEntries([...standIns].map(([layer, standIn]) => [layer.name, standIn]));
  L.control.layers(null, tiles ? { ...menu, [STREETS]: tiles } : menu).addTo(map);
  let byUser = true;
  map.on("overlayadd overlayremove", ({ name, type }) => {
    if (byUser && (name in menu || name === STREETS)) toggle(name, type === "overlayadd");
  });

  const legend = addLegend(map, scene);
  const show = (isOn, chosen = {}) => {
    views.forEach((button, index) => (button.ariaPressed = index === scene.view));
    chips.forEach((button, index) => (button.ariaPressed = isOn(prominent[index])));
    byUser = false;
    standIns.forEach((standIn, layer) => (isOn(layer) ? standIn.addTo(map) : standIn.remove()));
    if (tiles && chosen[STREETS]) tiles.addTo(map);
    byUser = true;
    legend(isOn);
  };
  return { show };
}

function addLegend(map, scene) {
  const legend = Object.assign(element("div", undefined, undefined, "fl-legend"), { ariaLabel: "Legend" });
  map.getContainer().after(legend);
  const entries = [];
  const panels = scene.views.map((_, view) => {
    const panel = element("div", legend);
    for (const layer of [...scene.layers].reverse()) {
      for (const [symbol, meaning] of layer.keys.filter(([, , views]) => views?.includes(view) ?? true)) {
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

// Draws a scene, as scene.py describes it, on a Leaflet map.

function drawScene(map, scene) {
  const container = map.getContainer();
  container.classList.add("fl-map");
  Object.assign(map.createPane("labels").style, { zIndex: 620, pointerEvents: "none" });
  map.getPane("labels").classList.add("leaflet-zoom-hide");
  const streets = drawGround(map, scene);
  const marks = { renderer: L.canvas({ padding: 0.3, tolerance: 2 }), paths: [], pins: [] };
  const obstacles = [...scene.alongLines, ...scene.layers.flatMap((layer) => layer.dots.map(([at]) => at))]
    .map(([x, y]) => L.latLng(y, x));
  const groups = scene.layers.map((layer) => [layer.name, drawLayer(map, scene, layer, marks)]);
  L.control.layers(null, { ...Object.fromEntries([...groups].reverse()), ...streets }).addTo(map);

  const view = holdView(map, scene);
  marks.pins.sort((a, b) => b.rank - a.rank);
  const relabel = () => placeLabels(map, marks.pins, obstacles, scene.labels);
  map.on("zoomend resize", () => resize(marks, roomIn(map), view.zoomedIn()));
  map.on("moveend overlayadd overlayremove", relabel);
  map.on("overlayadd", () => groups.forEach(([, group]) => group.bringToFront()));
  map.on("tooltipopen", ({ tooltip }) => keepInside(tooltip, map));
  view.fit();
  resize(marks, roomIn(map), view.zoomedIn());
  for (const [, group] of groups) group.addTo(map);
  relabel();
  waitToBeTouched(map);

  const point = (id) =>
    map.latLngToContainerPoint(marks.pins.find((pin) => pin.id === id).marker.getLatLng());
  window.fuzzyloc = { map, drawn: scene.drawn, point };
  container.dataset.drawn = "true";
}

function drawLayer(map, scene, layer, marks) {
  const { renderer } = marks;
  const paths = [];
  // All the widest strokes go first, so that no flow's halo covers another's core.
  for (const corner of [2, 1, 0]) {
    for (const [start, end, widths, color, dashed, card] of layer.lines) {
      if (!widths[corner] || widths[corner] === widths[corner - 1]) continue;
      const style = { color, opacity: scene.opacities[corner], dashArray: dashed ? "6 5" : null };
      const ends = [start, end].map(([x, y]) => [y, x]);
      paths.push(L.polyline(ends, { ...style, lineCap: "butt", renderer, card, size: widths[corner] }));
    }
  }
  for (const [[x, y], size, fillColor, color, card] of layer.dots) {
    paths.push(L.circleMarker([y, x], { fillColor, fillOpacity: 1, color, renderer, card, size }));
  }
  marks.paths = marks.paths.concat(paths);
  const group = L.featureGroup(paths);
  const tooltip = L.tooltip({ opacity: 1, offset: [10, 0] });
  const show = (content, at) => tooltip.setLatLng(at).setContent(content).openOn(map);
  const describe = ({ propagatedFrom: mark, latlng }) => {
    const { card, pin } = mark.options;
    map.closeTooltip(tooltip);
    if (!mark.isPopupOpen()) show(pin ? pinCard(pin, layer, scene) : cardOf(card, layer, scene), latlng);
  };
  group.on("mouseover click", describe).on("mouseout popupopen", () => map.closeTooltip(tooltip));
  for (const pin of layer.pins) group.addLayer(drawPin(map, scene, layer, pin, marks));
  return group;
}

function drawPin(map, scene, layer, pin, marks) {
  const [[x, y], size, symbol, card, label, warns, site] = pin;
  const html = `<svg viewBox="-10 -10 20 20">${symbol}</svg>`;
  const height = scene.layers.indexOf(layer);
  const marker = L.marker([y, x], {
    icon: L.divIcon({ html, className: "fl-pin", iconSize: null }),
    keyboard: Boolean(site && (label || scene.clickable)),
    zIndexOffset: 2000 * height,
    pin,
  });
  marker.on("add", () => marker.getElement().setAttribute("aria-label", `${card[0]}. ${card[1]}`));
  if (site && scene.clickable) {
    marker.bindPopup(() => withChoices(cardOf(card, layer, scene), site, map), { maxWidth: 400 });
  }
  const rank = 100 * (warns || !site ? 99 : height) + size;
  const mark = { marker, label, warns, rank, id: site?.[0], natural: size, size };
  marker.on("add", () => sizePin(mark));
  marks.pins.push(mark);
  return marker;
}

function sizePin({ marker, size }) {
  const box = { width: `${size}px`, height: `${size}px`, margin: `${-size / 2}px` };
  Object.assign(marker.getElement()?.style ?? {}, box);
}

// Marks are smaller in a small frame, and grow as zooming in makes room. The hairlines of a
// crowded map grow faster, until their three widths can be told apart.
function resize(marks, room, zoomedIn) {
  const factor = clamp(room, 0.55, 1.4) * 1.2 ** clamp(zoomedIn, -3, 4);
  const lines = marks.paths.filter((path) => !path.setRadius);
  const typical = lines.reduce((sum, line) => sum + line.options.size, 0) / lines.length;
  const extra = clamp(1.3 ** zoomedIn, 1, Math.max(1, 1.7 / typical));
  for (const path of marks.paths) {
    const size = path.options.size * factor;
    const outline = path.options.color === "#fff" ? Math.min(1, size / 5) : Math.min(1.8, size / 2);
    path.setStyle(path.setRadius ? { radius: size, weight: outline } : { weight: size * extra });
  }
  for (const pin of marks.pins) {
    pin.size = pin.natural * factor;
    sizePin(pin);
  }
}

// The map keeps fitting its data as its frame changes size, until the user moves it.
function holdView(map, scene) {
  const [west, south, east, north] = scene.box;
  const bounds = L.latLngBounds([south, west], [north, east]);
  let fitted = 0;
  let moved = false;
  const fit = () => {
    const size = map.getSize();
    const padding = L.point(Math.min(56, size.x / 12), Math.min(44, size.y / 10));
    Object.assign(map.options, { minZoom: -60, maxZoom: scene.ground === "earth" ? 16 : 60 });
    const hidden = !size.x || !size.y;
    fitted = hidden ? 0 : map.getBoundsZoom(bounds, false, padding.multiplyBy(2));
    const [a, b] = [bounds.getSouthWest(), bounds.getNorthEast()].map((at) => map.project(at, fitted));
    map.setView(map.unproject(a.add(b).divideBy(2), fitted), fitted, { reset: true });
    const limits = scene.ground === "earth" ? [Math.min(fitted, 1), 18] : [fitted - 2, fitted + 9];
    map.setMinZoom(limits[0]).setMaxZoom(limits[1]);
    moved = false;
  };
  for (const action of ["pointerdown", "wheel", "keydown"]) {
    map.getContainer().addEventListener(action, () => (moved = true), { capture: true, passive: true });
  }
  map.on("resize", () => moved || fit());
  new ResizeObserver(() => map.invalidateSize()).observe(map.getContainer());
  map.invalidateSize();

  const home = element("a", map.zoomControl.getContainer(), "⌂");
  Object.assign(home, { href: "#", title: "Show everything", role: "button", style: "font-size:18px" });
  L.DomEvent.on(home, "click dblclick", L.DomEvent.stop).on(home, "click", fit);

  return { fit, zoomedIn: () => map.getZoom() - fitted };
}

// 1 in a frame of ordinary size; less on a phone and more on a projector.
function roomIn(map) {
  return Math.min(map.getSize().x / 900, map.getSize().y / 520) ** 0.5;
}

function clamp(value, least, most) {
  return Math.max(least, Math.min(most, value));
}

// Inside a page, the wheel and a finger scroll that page until the user clicks the map.
function waitToBeTouched(map) {
  if (window.parent === window) return;
  const handlers = [map.scrollWheelZoom, ...(L.Browser.mobile ? [map.dragging] : [])];
  handlers.forEach((handler) => handler.disable());
  map.on("click dragstart zoomanim", () => handlers.forEach((handler) => handler.enable()));
  map.getContainer().addEventListener("mouseleave", () => map.scrollWheelZoom.disable());
}

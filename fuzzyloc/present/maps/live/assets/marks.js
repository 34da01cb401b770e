// Areas, lines, dots and pins. Only what is on view exists, which keeps a large map quick.

function createMarks(map, scene, host) {
  const renderer = L.canvas({ padding: 0.3, tolerance: 2 });
  const beneath = L.canvas({ pane: "areas", padding: 0.3 });
  const look = (looks) => looks[looks.length > 1 ? scene.view : 0];
  const turned = (points) => points.map(([x, y]) => [y, x]);
  const group = L.featureGroup().addTo(map);
  const marks = { paths: [], pins: [] };
  let areas = [];

  const tooltip = L.tooltip({ opacity: 1, offset: [10, 0] });
  group.on("mouseover click", ({ propagatedFrom: mark, latlng }) => {
    const { card, pin, layer } = mark.options;
    map.closeTooltip(tooltip);
    if (map.getPane("popupPane").childElementCount) return;
    const content = pin ? pinCard(pin, layer, scene) : cardOf(card, layer, scene);
    tooltip.setLatLng(latlng).setContent(content).openOn(map);
  });
  group.on("mouseout", () => map.closeTooltip(tooltip));
  group.on("click", ({ propagatedFrom: mark }) => mark.setRadius && host.snapTo(mark.getLatLng()));
  map.on("popupopen", () => map.closeTooltip(tooltip));

  function drawAreas(layer) {
    const { tint: fillOpacity, edge: opacity } = scene.style;
    const style = { fillOpacity, opacity, weight: 1, smoothFactor: 0.3, renderer: beneath, interactive: false };
    return layer.areas
      .filter(([, looks]) => look(looks))
      .map(([rings, looks]) => L.polygon(rings.map(turned), { ...style, color: look(looks) }).addTo(map));
  }

  function drawPaths(layer) {
    const lines = layer.lines.flatMap(([path, looks, card, color, dashed]) =>
      (look(looks) ?? []).map(([size, opacity]) => {
        const style = { color, opacity, dashArray: dashed ? "6 5" : null, lineCap: "butt", smoothFactor: 0 };
        return L.polyline(turned(path), { ...style, renderer, layer, card, size });
      }));
    // All the palest strokes go first, so that no flow's halo covers another's core.
    lines.sort((a, b) => a.options.opacity - b.options.opacity);
    const dots = layer.dots.filter(([, looks]) => look(looks)).map(([[x, y], looks, card]) => {
      const [size, fillColor, color] = look(looks);
      return L.circleMarker([y, x], { fillColor, fillOpacity: 1, color, renderer, layer, card, size });
    });
    return [...lines, ...dots];
  }

  function drawPin(layer, pin) {
    const [[x, y], looks, card, label, site, remark] = pin;
    const [natural, symbol, tag, note, warns] = look(looks);
    const html = `<svg viewBox="-10 -10 20 20">${symbol}</svg>`;
    const marker = L.marker([y, x], {
      icon: L.divIcon({ html, className: "fl-pin", iconSize: null }),
      keyboard: Boolean(site && (label || scene.clickable)),
      zIndexOffset: 2000 * scene.layers.indexOf(layer),
      layer,
      pin,
    });
    if (site && scene.clickable) {
      marker.bindPopup(() => host.withChoices(cardOf(card, layer, scene), site), { maxWidth: 400 });
    }
    group.addLayer(marker);
    marker.getElement().setAttribute("aria-label", `${card[0]}. ${card[1]}`);
    return { marker, name: card[0], label, tag, note, warns, remark, natural, id: site?.[0] };
  }

  marks.paint = (layers, zoomedIn) => {
    map.closeTooltip(tooltip);
    group.clearLayers();
    areas.forEach((area) => area.remove());
    areas = layers.flatMap(drawAreas);
    marks.paths = layers.flatMap(drawPaths);
    marks.pins = layers.flatMap((layer) =>
      layer.pins.filter(([, looks]) => look(looks)).map((pin) => drawPin(layer, pin)));
    marks.resize(zoomedIn);
    marks.paths.forEach((path) => group.addLayer(path));
  };
  marks.resize = (zoomedIn) => resize(map, marks, zoomedIn);
  return marks;
}

// Marks are smaller in a small frame, and grow as zooming in makes room. The hairlines of a
// crowded map grow faster, until their widths can be told apart.
function resize(map, { paths, pins }, zoomedIn) {
  const factor = clamp(roomIn(map), 0.55, 1.4) * 1.2 ** clamp(zoomedIn, -3, 4);
  const lines = paths.filter((path) => !path.setRadius);
  const typical = lines.reduce((sum, line) => sum + line.options.size, 0) / lines.length;
  const extra = clamp(1.3 ** zoomedIn, 1, Math.max(1, 1.7 / typical));
  for (const path of paths) {
    const size = path.options.size * factor;
    const outline = path.options.color === "#fff" ? Math.min(1, size / 5) : Math.min(2, size / 1.8);
    path.setStyle(path.setRadius ? { radius: size, weight: outline } : { weight: size * extra });
  }
  for (const pin of pins) Object.assign(pin, { size: pin.natural * factor, shift: L.point(0, 0) });
  stepAside(map, pins.filter((pin) => pin.label && !pin.remark).reverse());
  for (const { marker, size, shift } of pins) {
    const margin = `${shift.y - size / 2}px 0 0 ${shift.x - size / 2}px`;
    Object.assign(marker.getElement().style, { width: `${size}px`, height: `${size}px`, margin });
  }
}

// A named pin that a higher one would hide moves just far enough to show.
function stepAside(map, pins) {
  const settled = [];
  const apart = (a, b) => Math.max(Math.abs(a.x - b.x), Math.abs(a.y - b.y));
  for (const pin of pins) {
    const home = map.project(pin.marker.getLatLng());
    const room = (other) => (pin.size + other.size) / 2 + 1;
    let at = home;
    for (let tries = 0; tries < 3; tries++) {
      const other = settled.find((other) => apart(at, other.at) < room(other) - 0.5);
      if (!other) break;
      const way = at.equals(other.at) ? L.point(-1, 0) : at.subtract(other.at).divideBy(apart(at, other.at));
      at = other.at.add(way.multiplyBy(room(other)));
    }
    pin.shift = at.subtract(home);
    settled.push({ at, size: pin.size });
  }
}

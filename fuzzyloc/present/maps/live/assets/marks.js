// Areas, lines, dots and pins. Only what is on view exists, which keeps a large map quick.

function createMarks(map, scene, host) {
  const look = (looks) => looks[looks.length > 1 ? scene.view : 0];
  const group = L.featureGroup().addTo(map);
  const marks = { areas: [], painted: [], pins: [] };

  const tooltip = L.tooltip({ opacity: 1, offset: [10, 0] });
  let told = null;
  const tell = (mark, at, content) => {
    if (mark === told) return;
    map.closeTooltip(tooltip);
    told = map.getPane("popupPane").childElementCount ? null : mark;
    if (told) tooltip.setLatLng(at).setContent(content()).openOn(map);
  };
  group.on("mouseover click", ({ propagatedFrom: { options }, latlng }) =>
    tell(options.pin, latlng, () => pinCard(options.pin, options.layer, scene)));
  map.on("mousemove click", ({ originalEvent: { target }, layerPoint, latlng }) => {
    if (target.closest(".fl-pin")) return;
    const mark = target === map.getContainer() && markAt(marks.painted, layerPoint);
    tell(mark, latlng, () => cardOf(mark.card, mark.layer, scene));
  });
  map.on("mouseout popupopen movestart", () => tell(null));
  // A click on a customer means the customer's own place.
  host.offerPoints(({ layerPoint, latlng }) => {
    const mark = markAt(marks.painted, layerPoint);
    return mark?.fill ? L.latLng(mark.path[0][1], mark.path[0][0]) : latlng;
  });

  function toPaint(layer) {
    const lines = layer.lines.flatMap(([path, looks, card, colour, dashed]) =>
      (look(looks) ?? []).map(([size, opacity]) => ({ path, size, opacity, colour, dashed, card, layer })));
    // All the palest strokes go first, so that no flow's halo covers another's core.
    lines.sort((a, b) => a.opacity - b.opacity);
    const dots = layer.dots.filter(([, looks]) => look(looks)).map(([at, looks, card]) => {
      const [size, fill, outline] = look(looks);
      return { path: [at], size, fill, outline, card, layer };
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

  marks.show = (layers) => {
    tell(null);
    group.clearLayers();
    marks.areas = layers
      .flatMap((layer) => layer.areas.map(([rings, looks]) => ({ rings, colour: look(looks) })))
      .filter((area) => area.colour);
    marks.painted = layers.flatMap(toPaint);
    marks.pins = layers.flatMap((layer) =>
      layer.pins.filter(([, looks]) => look(looks)).map((pin) => drawPin(layer, pin)));
  };
  return marks;
}

// Marks are smaller in a small frame, and grow as zooming in makes room. The hairlines of a
// crowded map grow faster, until their widths can be told apart.
function resize(map, { painted, pins }, zoomedIn) {
  const factor = clamp(roomIn(map), 0.55, 1.4) * 1.2 ** clamp(zoomedIn, -3, 4);
  const lines = painted.filter((mark) => !mark.fill);
  const typical = lines.reduce((sum, line) => sum + line.size, 0) / lines.length;
  const extra = clamp(1.3 ** zoomedIn, 1, Math.max(1, 1.7 / typical));
  for (const mark of painted) mark.width = mark.size * factor * (mark.fill ? 1 : extra);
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

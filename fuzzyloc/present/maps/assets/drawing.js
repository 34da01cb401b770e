// Draws the base map and the marks, as static.py does for a fixed picture.
//
// Areas, lines and dots are painted on canvases: a Leaflet object for each would take three times as
// long. Only pins are Leaflet markers. A `pen` is a canvas's 2D context, and `pixel` a `projector`.

/**
 * Make the holder of the marks on view, with their tooltips. Only those exist, which keeps a large map
 * quick.
 *
 * It has `areas`; `painted`, the strokes and the dots, of which only dots have a `fill`; `pins`; and
 * `show(layers)`, which replaces all three.
 */
function createMarks(map, scene, host) {
  const look = (looks) => looks[looks.length > 1 ? scene.view : 0];
  const group = L.featureGroup().addTo(map);
  const marks = { areas: [], painted: [], pins: [] };

  const tooltip = L.tooltip({ opacity: 1, offset: [10, 0] });
  let tooltipMark = null;
  // Show a mark's tooltip, or none if there is no mark or a popup is open.
  const showTooltip = (mark, at, content) => {
    if (mark === tooltipMark) return;
    map.closeTooltip(tooltip);
    tooltipMark = map.getPane("popupPane").childElementCount ? null : mark;
    if (tooltipMark) tooltip.setLatLng(at).setContent(content()).openOn(map);
  };
  group.on("mouseover click", ({ propagatedFrom: { options }, latlng }) =>
    showTooltip(options.pin, latlng, () => pinCard(options.pin, options.layer, scene)));
  map.on("mousemove click", ({ originalEvent: { target }, layerPoint, latlng }) => {
    if (target.closest(".fl-pin")) return;
    const mark = target === map.getContainer() && markAt(marks.painted, layerPoint);
    showTooltip(mark, latlng, () => cardOf(mark.card, mark.layer, scene));
  });
  map.on("mouseout popupopen movestart", () => showTooltip(null));
  // A click on a customer means the customer's own place.
  host.offerPoints(({ layerPoint, latlng }) => {
    const mark = markAt(marks.painted, layerPoint);
    return mark?.fill ? L.latLng(mark.path[0][1], mark.path[0][0]) : latlng;
  });

  // Return a layer's strokes and dots in the current view, in the order of painting.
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

  // Add a pin to the map as a Leaflet marker, and return what sizing and labelling need of it.
  function drawPin(layer, pin) {
    const [[x, y], looks, card, label, site, remark] = pin;
    const [ownSize, symbol, tag, note, warns] = look(looks);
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
    return { marker, name: card[0], label, tag, note, warns, remark, ownSize, id: site?.[0] };
  }

  // Replace all marks by those of these layers.
  marks.show = (layers) => {
    showTooltip(null);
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

/**
 * Size the marks for the frame and the zoom.
 *
 * Marks are smaller in a small frame, and grow as zooming in makes room. The hairlines of a crowded
 * map grow faster, until their widths can be told apart.
 */
function resizeMarks(map, { painted, pins }, zoomedIn) {
  const factor = clamp(frameScale(map), 0.55, 1.4) * 1.2 ** clamp(zoomedIn, -3, 4);
  const lines = painted.filter((mark) => !mark.fill);
  const typical = lines.reduce((sum, line) => sum + line.size, 0) / lines.length;
  const extra = clamp(1.3 ** zoomedIn, 1, Math.max(1, 1.7 / typical));
  for (const mark of painted) mark.width = mark.size * factor * (mark.fill ? 1 : extra);
  for (const pin of pins) Object.assign(pin, { size: pin.ownSize * factor, shift: L.point(0, 0) });
  moveApart(map, pins.filter((pin) => pin.label && !pin.remark).reverse());
  for (const { marker, size, shift } of pins) {
    const margin = `${shift.y - size / 2}px 0 0 ${shift.x - size / 2}px`;
    Object.assign(marker.getElement().style, { width: `${size}px`, height: `${size}px`, margin });
  }
}

/** Shift each pin that an earlier one would hide just far enough to show. */
function moveApart(map, pins) {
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

/** Paint the areas, lines and dots, and note each mark's pixels for the labels and the pointer. */
function paintMarks(pen, pixel, { style }, areas, marks) {
  paintAreas(pen, areas, pixel, style);
  for (const mark of marks) {
    mark.pixels = mark.path.map(pixel);
    (mark.fill ? paintDot : paintLine)(pen, mark);
  }
}

/** Paint tinted areas with a stronger edge. */
function paintAreas(pen, areas, pixel, { areaOpacity, edgeOpacity }) {
  for (const { rings, colour } of areas) {
    pen.beginPath();
    rings.forEach((ring) => trace(pen, ring.map(pixel)));
    Object.assign(pen, { fillStyle: colour, strokeStyle: colour, lineWidth: 1, globalAlpha: areaOpacity });
    pen.fill("evenodd");
    pen.globalAlpha = edgeOpacity;
    pen.stroke();
  }
  pen.globalAlpha = 1;
}

/** Paint one stroke of a line. */
function paintLine(pen, { pixels, width, opacity, colour, dashed }) {
  pen.beginPath();
  trace(pen, pixels);
  pen.setLineDash(dashed ? [6, 5] : []);
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, globalAlpha: opacity }).stroke();
}

/** Paint one dot. A coloured outline means something, so it is thicker than a white one. */
function paintDot(pen, { pixels: [[x, y]], width: radius, fill, outline }) {
  const lineWidth = outline === "#fff" ? Math.min(1, radius / 5) : Math.min(2, radius / 1.8);
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.setLineDash([]);
  Object.assign(pen, { fillStyle: fill, strokeStyle: outline, lineWidth, globalAlpha: 1 }).fill();
  pen.stroke();
}

/** Find the dot under the pointer, or else the line; of several, the one on top. */
function markAt(painted, { x, y }) {
  const onDot = (slack) => (mark) =>
    mark.fill && Math.hypot(mark.pixels[0][0] - x, mark.pixels[0][1] - y) <= mark.width + slack;
  const onLine = ({ fill, pixels, width }) =>
    !fill && pixels.slice(1).some((end, k) =>
      L.LineUtil.pointToSegmentDistance({ x, y }, L.point(pixels[k]), L.point(end)) <= width / 2 + 2);
  return painted.findLast(onDot(0)) ?? painted.findLast(onDot(2.5)) ?? painted.findLast(onLine);
}

/** Set the background colour, and add the scale bar and the base map's credit. */
function setUpGround(map, scene) {
  const { sheets, style } = scene;
  map.attributionControl.setPrefix(false);
  map.getContainer().style.background = sheets.length ? style.sea : style.land;
  if (scene.ground !== "diagram") addScaleBar(map, scene);
  if (sheets.length) map.attributionControl.addAttribution(style.credit);
}

/** Paint the base map with the areas on it. The rough world shows only where the detail ends. */
function paintGround(pen, bounds, pixel, { sheets, style }, areas) {
  const under = () => paintAreas(pen, areas, pixel, style);
  if (!sheets.length) return under();
  const [west, south, east, north] = sheets.at(-1).box;
  const detailFills = L.bounds(pixel([west, south]), pixel([east, north])).contains(bounds);
  if (!detailFills && sheets.length > 1) paintSheet(pen, sheets[0], pixel, style, () => {});
  paintSheet(pen, sheets.at(-1), pixel, style, under);
}

/** Paint one sheet of the base map. `underSea` paints on the land, which ends at the coast. */
function paintSheet(pen, sheet, pixel, style, underSea) {
  const [{ scale, zero }, [west, south, east, north]] = [pixel, sheet.box];
  const { sea, lakes, states, borders, coast } = (sheet.shapes ??= shapesOf(sheet));
  const fill = (shape, fillStyle) => Object.assign(pen, { fillStyle }).fill(shape, "evenodd");
  const line = (shape, [strokeStyle, width]) =>
    Object.assign(pen, { strokeStyle, lineWidth: width / scale, lineJoin: "round" }).stroke(shape);
  // A pixel less all round, or the land would show as a seam along the edge of the sea.
  const [[x, y], [right, bottom]] = [pixel([west, north]), pixel([east, south])];
  Object.assign(pen, { fillStyle: style.land }).fillRect(x + 1, y + 1, right - x - 2, bottom - y - 2);
  underSea();
  pen.save();
  pen.transform(scale, 0, 0, -scale, zero.x, zero.y);
  fill(sea, style.sea);
  line(states, style.lines.states);
  line(borders, style.lines.borders);
  fill(lakes, style.sea);
  line(coast, style.coast);
  pen.restore();
}

/** Decode a sheet's paths into canvas shapes on the flat map. The sea has the land as its holes. */
function shapesOf(sheet) {
  const { box: [west, south, east, north], unit } = sheet;
  const onEdge = (x, y) => Math.min(x - west, east - x, y - south, north - y) < unit;
  const shapes = Object.fromEntries(
    ["sea", "lakes", "states", "borders", "coast"].map((name) => [name, new Path2D()]));
  shapes.sea.rect(west, flatY(south), east - west, flatY(north) - flatY(south));
  for (const name of ["land", "lakes", "states", "borders"]) {
    const [shape, shore] = [shapes[name] ?? shapes.sea, name === "land" || name === "lakes"];
    for (const steps of sheet[name]) {
      // A path is its first point and then each step, as pairs of whole units.
      for (let k = 0, x = 0, y = 0, wasOnEdge; k < steps.length; k += 2) {
        x += steps[k] * unit;
        y += steps[k + 1] * unit;
        const [up, isOnEdge] = [flatY(y), onEdge(x, y)];
        shape[k ? "lineTo" : "moveTo"](x, up);
        // The edge of a sheet is no coast.
        if (shore) shapes.coast[k && !(wasOnEdge && isOnEdge) ? "lineTo" : "moveTo"](x, up);
        wasOnEdge = isOnEdge;
      }
    }
  }
  return shapes;
}

/**
 * Make the layer of street tiles. It is off until asked for: tiles tell their server where the study
 * is.
 */
function streetTiles(map, scene, host) {
  const Tiles = host.fetchesTiles ? L.TileLayer.extend({ createTile: host.tile }) : L.TileLayer;
  return new Tiles(scene.style.tiles, {
    attribution:
      '© <a href="https://www.openstreetmap.org/copyright" target="_blank">OpenStreetMap</a> contributors',
    opacity: 0.7,
    referrerPolicy: "origin",
  });
}

/**
 * Add a scale bar in the scene's unit. Leaflet's own knows only metres and feet, and a plane has
 * neither.
 */
function addScaleBar(map, scene) {
  const bar = element("div", undefined, undefined, "leaflet-control-scale-line");
  const control = L.control({ position: "bottomleft" });
  control.onAdd = () => bar;
  control.addTo(map);
  const measure = () => {
    const [a, b] = [0, 110].map((x) => map.containerPointToLatLng([x, map.getSize().y / 2]));
    const most = map.distance(a, b) / ({ km: 1000, mi: 1609.344 }[scene.unit] ?? 1);
    const power = 10 ** Math.floor(Math.log10(most));
    const length = power * [5, 2, 1].find((factor) => factor * power <= most);
    bar.style.width = `${(110 * length) / most}px`;
    bar.textContent = `${length.toLocaleString("en", { maximumSignificantDigits: 1 })} ${scene.unit}`;
  };
  map.on("moveend", measure);
  measure();
}

/** Add a canvas in a pane of its own. `stale` is called whenever it needs painting again. */
function addCanvas(map, pane, zIndex, stale) {
  Object.assign(map.createPane(pane).style, { zIndex, pointerEvents: "none" });
  return new PaintedCanvas({ pane, padding: 0.15, stale }).addTo(map);
}

/** A Leaflet canvas that a function paints, and that calls `options.stale` when it needs that. */
const PaintedCanvas = L.Canvas.extend({
  // Leaflet would paint at each of the several events of one change.
  _redraw() {
    this.options.stale();
  },
  paint(painter) {
    this._clear();
    this._ctx.save();
    painter(this._ctx, this._bounds);
    this._ctx.restore();
  },
});

/**
 * Return a function from the scene's [x, y] to the pixels of the map's layers, as they are now.
 *
 * The function also has `scale`, the pixels in one unit of the flat map, and `zero`, the origin's
 * pixel.
 */
function projector(map, scene) {
  const onEarth = scene.ground === "earth";
  const scale = 2 ** map.getZoom() * (onEarth ? 256 / 360 : 1);
  const zero = map.project([0, 0]).subtract(map.getPixelOrigin());
  const pixel = ([x, y]) => [zero.x + scale * x, zero.y - scale * (onEarth ? flatY(y) : y)];
  return Object.assign(pixel, { scale, zero });
}

/** Turn a latitude into the y of Mercator's projection, as `project` in basemap.py does. */
function flatY(latitude) {
  return (Math.asinh(Math.tan((latitude * Math.PI) / 180)) * 180) / Math.PI;
}

/** Add a line through these pixels to the current path. */
function trace(pen, points) {
  points.forEach(([x, y], k) => (k ? pen.lineTo(x, y) : pen.moveTo(x, y)));
}

// Canvases that a function paints. A Leaflet object for each mark would take three times as long.

const Painting = L.Canvas.extend({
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

// `stale` is called whenever the canvas needs painting again.
function addPainting(map, pane, zIndex, stale) {
  Object.assign(map.createPane(pane).style, { zIndex, pointerEvents: "none" });
  return new Painting({ pane, padding: 0.15, stale }).addTo(map);
}

// However often it is called in one go, the work is done once, at the end.
function coalesced(work) {
  let due = false;
  return () => {
    if (!due) queueMicrotask(() => ((due = false), work()));
    due = true;
  };
}

// Mercator's projection, as in ground/projection.py.
function flatY(latitude) {
  return (Math.asinh(Math.tan((latitude * Math.PI) / 180)) * 180) / Math.PI;
}

// From the scene's x and y to the pixels of the map's layers, as they are now.
function projector(map, scene) {
  const onEarth = scene.ground === "earth";
  const scale = 2 ** map.getZoom() * (onEarth ? 256 / 360 : 1);
  const zero = map.project([0, 0]).subtract(map.getPixelOrigin());
  const pixel = ([x, y]) => [zero.x + scale * x, zero.y - scale * (onEarth ? flatY(y) : y)];
  return Object.assign(pixel, { scale, zero });
}

function trace(pen, points) {
  points.forEach(([x, y], k) => (k ? pen.lineTo(x, y) : pen.moveTo(x, y)));
}

function paintAreas(pen, areas, pixel, { tint, edge }) {
  for (const { rings, colour } of areas) {
    pen.beginPath();
    rings.forEach((ring) => trace(pen, ring.map(pixel)));
    Object.assign(pen, { fillStyle: colour, strokeStyle: colour, lineWidth: 1, globalAlpha: tint });
    pen.fill("evenodd");
    pen.globalAlpha = edge;
    pen.stroke();
  }
  pen.globalAlpha = 1;
}

function paintMarks(pen, pixel, { style }, areas, marks) {
  paintAreas(pen, areas, pixel, style);
  for (const mark of marks) {
    mark.pixels = mark.path.map(pixel);
    (mark.fill ? paintDot : paintLine)(pen, mark);
  }
}

function paintLine(pen, { pixels, width, opacity, colour, dashed }) {
  pen.beginPath();
  trace(pen, pixels);
  pen.setLineDash(dashed ? [6, 5] : []);
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, globalAlpha: opacity }).stroke();
}

function paintDot(pen, { pixels: [[x, y]], width: radius, fill, outline }) {
  const lineWidth = outline === "#fff" ? Math.min(1, radius / 5) : Math.min(2, radius / 1.8);
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.setLineDash([]);
  Object.assign(pen, { fillStyle: fill, strokeStyle: outline, lineWidth, globalAlpha: 1 }).fill();
  pen.stroke();
}

// The dot under the pointer, or else the line; of several, the one on top.
function markAt(painted, { x, y }) {
  const onDot = (slack) => (mark) =>
    mark.fill && Math.hypot(mark.pixels[0][0] - x, mark.pixels[0][1] - y) <= mark.width + slack;
  const onLine = ({ fill, pixels, width }) =>
    !fill && pixels.slice(1).some((end, k) =>
      L.LineUtil.pointToSegmentDistance({ x, y }, L.point(pixels[k]), L.point(end)) <= width / 2 + 2);
  return painted.findLast(onDot(0)) ?? painted.findLast(onDot(2.5)) ?? painted.findLast(onLine);
}

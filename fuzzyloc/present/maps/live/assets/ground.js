// What lies under the data: the base map, the optional streets and the scale bar.

function frameGround(map, scene) {
  const { sheets, style } = scene;
  map.attributionControl.setPrefix(false);
  map.getContainer().style.background = sheets.length ? style.sea : style.land;
  if (scene.ground !== "diagram") addScale(map, scene);
  if (sheets.length) map.attributionControl.addAttribution(style.credit);
}

// The sea is painted over the territories, so that they end at the coast.
function paintGround(pen, bounds, pixel, { sheets, style }, areas) {
  const under = () => paintAreas(pen, areas, pixel, style);
  if (!sheets.length) return under();
  const [west, south, east, north] = sheets.at(-1).box;
  const fills = L.bounds(pixel([west, south]), pixel([east, north])).contains(bounds);
  if (!fills && sheets.length > 1) paintSheet(pen, sheets[0], pixel, style, () => {});
  paintSheet(pen, sheets.at(-1), pixel, style, under);
}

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

function shapesOf(sheet) {
  const { box: [west, south, east, north], unit } = sheet;
  const onEdge = (x, y) => Math.min(x - west, east - x, y - south, north - y) < unit;
  const shapes = Object.fromEntries(
    ["sea", "lakes", "states", "borders", "coast"].map((name) => [name, new Path2D()]));
  shapes.sea.rect(west, flatY(south), east - west, flatY(north) - flatY(south));
  for (const name of ["land", "lakes", "states", "borders"]) {
    const [shape, shore] = [shapes[name] ?? shapes.sea, name === "land" || name === "lakes"];
    for (const steps of sheet[name]) {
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

// Off until asked for: tiles tell their server where the study is.
function streets(map, scene, host) {
  const Tiles = host.fetchesTiles ? L.TileLayer.extend({ createTile: host.tile }) : L.TileLayer;
  return new Tiles(scene.style.tiles, {
    attribution:
      '© <a href="https://www.openstreetmap.org/copyright" target="_blank">OpenStreetMap</a> contributors',
    opacity: 0.7,
    referrerPolicy: "origin",
  });
}

// Leaflet's own bar knows only metres and feet, and a plane has neither.
function addScale(map, scene) {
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

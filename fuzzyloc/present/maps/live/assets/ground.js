// What lies under the data: the base map, the optional streets and the scale bar.

// The sea is painted over the territories, so that they end at the coast.
function drawGround(map, scene) {
  const { sheets, style } = scene;
  map.attributionControl.setPrefix(false);
  map.getContainer().style.background = style.land;
  Object.entries({ world: 130, areas: 140, ground: 150 }).forEach(([name, zIndex]) =>
    Object.assign(map.createPane(name).style, { zIndex, pointerEvents: "none" }));
  if (scene.ground !== "diagram") addScale(map, scene);
  if (scene.ground !== "earth") return;
  map.getContainer().style.background = style.sea;
  map.attributionControl.addAttribution(style.credit);
  const [below, above] = ["world", "ground"].map((pane) => L.canvas({ pane, padding: 0.3 }));
  for (const sheet of sheets) {
    const [west, south, east, north] = sheet.box;
    const frame = [[south, west], [north, west], [north, east], [south, east]];
    const paths = (name) => sheet[name].map((steps) => walk(steps, sheet.unit));
    const top = sheet === sheets.at(-1) ? above : below;
    const fill = (rings, fillColor, renderer) => {
      const options = { stroke: false, fillColor, fillOpacity: 1, smoothFactor: 0.4 };
      if (rings.length) L.polygon(rings, { ...options, renderer, interactive: false }).addTo(map);
    };
    const line = (points, [color, weight]) =>
      L.polyline(points, { color, weight, smoothFactor: 0.5, renderer: top, interactive: false }).addTo(map);
    const [land, lakes] = [paths("land"), paths("lakes")];
    fill([frame], style.land, below);
    fill([frame, ...land], style.sea, top);
    for (const name of ["states", "borders"]) line(paths(name), style.lines[name]);
    fill(lakes, style.sea, top);
    line([...land, ...lakes].flatMap((ring) => shores(ring, sheet)), style.coast);
  }
}

// Off until asked for: tiles tell their server where the study is.
function streets(map, scene, host) {
  const Tiles = host.fetchesTiles ? L.TileLayer.extend({ createTile: host.tile }) : L.TileLayer;
  const layer = new Tiles(scene.style.tiles, {
    attribution:
      '© <a href="https://www.openstreetmap.org/copyright" target="_blank">OpenStreetMap</a> contributors',
    opacity: 0.7,
    referrerPolicy: "origin",
  });
  const lift = (zIndex) => () => (map.getPane("areas").style.zIndex = zIndex);
  return layer.on("add", lift(250)).on("remove", lift(140));
}

// The parts of a ring that are not the edge of its sheet.
function shores(ring, { box: [west, south, east, north], unit }) {
  const onEdge = ([y, x]) => Math.min(x - west, east - x, y - south, north - y) < unit;
  const parts = [[]];
  ring.forEach((point, k) => {
    if (k && onEdge(point) && onEdge(ring[k - 1])) parts.push([]);
    parts.at(-1).push(point);
  });
  return parts.filter((part) => part.length > 1);
}

function walk(steps, unit) {
  const points = [];
  for (let i = 0, x = 0, y = 0; i < steps.length; i += 2) {
    x += steps[i];
    y += steps[i + 1];
    points.push([y * unit, x * unit]);
  }
  return points;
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

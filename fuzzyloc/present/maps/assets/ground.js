// What lies under the data: the base map, the optional streets and the scale bar.

function drawGround(map, scene) {
  map.attributionControl.setPrefix(false);
  if (scene.ground !== "diagram") addScale(map, scene);
  if (scene.ground !== "earth") return {};
  map.createPane("ground").style.zIndex = 150;
  map.getContainer().style.background = scene.sheets[0].sea;
  map.attributionControl.addAttribution("Made with Natural Earth");
  const plain = { renderer: L.canvas({ pane: "ground", padding: 0.4 }), interactive: false };
  const fill = (fillColor) => ({ ...plain, stroke: false, fillColor, fillOpacity: 1, smoothFactor: 0.4 });
  for (const { box, unit, sea, layers } of scene.sheets) {
    L.rectangle([[box[1], box[0]], [box[3], box[2]]], fill(sea)).addTo(map);
    for (const { colour, width, paths } of layers.filter((layer) => layer.paths.length)) {
      const points = paths.map((steps) => walk(steps, unit));
      const line = { ...plain, color: colour, weight: width };
      (width ? L.polyline(points, line) : L.polygon(points, fill(colour))).addTo(map);
    }
  }
  // Off until asked for: tiles tell their server where the study is.
  const streets = L.tileLayer("https://tile.openstreetmap.org/{z}/{x}/{y}.png", {
    attribution: '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors',
    opacity: 0.7,
    referrerPolicy: "origin",
  });
  return { "Streets (needs the internet)": streets };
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
  map.on("moveend", () => {
    const [a, b] = [0, 110].map((x) => map.containerPointToLatLng([x, map.getSize().y / 2]));
    const most = map.distance(a, b) / ({ km: 1000, mi: 1609.344 }[scene.unit] ?? 1);
    const power = 10 ** Math.floor(Math.log10(most));
    const length = power * [5, 2, 1].find((factor) => factor * power <= most);
    bar.style.width = `${(110 * length) / most}px`;
    bar.textContent = `${length.toLocaleString("en", { maximumSignificantDigits: 1 })} ${scene.unit}`;
  });
}

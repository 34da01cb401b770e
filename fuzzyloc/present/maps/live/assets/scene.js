// Draws a scene, as scene.py describes it, on a Leaflet map.

function drawScene(map, scene) {
  const container = map.getContainer();
  container.classList.add("fl-map");
  Object.assign(map.createPane("labels").style, { zIndex: 620, pointerEvents: "none" });
  map.getPane("labels").classList.add("leaflet-zoom-hide");
  const host = meetHost(map, scene);
  const last = host.last ?? {};
  // What the user has switched on or off, by name. It outlasts a change of view.
  const chosen = { ...last.chosen };
  const isOn = (layer, view = scene.view) => chosen[layer.name] ?? !layer.off.includes(view);
  scene.view = scene.views.includes(last.view) ? scene.views.indexOf(last.view) : scene.start;

  const tiles = scene.ground === "earth" && streets(map, scene, host);
  const relabel = () => placeLabels(map, scene, marks);
  const remember = () => host.remember({ chosen, view: scene.views[scene.view], place: view.place() });
  const repaint = () => {
    controls.show(isOn);
    marks.show(scene.layers.filter((layer) => isOn(layer)), view.zoomedIn());
    relabel();
    remember();
  };
  const controls = addControls(map, scene, tiles, {
    look: (index) => ((scene.view = index), repaint()),
    toggle: (name, on) => ((chosen[name] = on), repaint()),
  });
  controls.show(isOn, chosen);
  const view = holdView(map, scene);
  view.resume(last.place);
  const marks = createMarks(map, scene, host, () => tiles && map.hasLayer(tiles));
  repaint();
  // This comes before the move ends, which is when the canvases are painted.
  map.on("zoomend", () => marks.resize(view.zoomedIn()));
  map.on("resize", repaint);
  map.on("moveend", () => (relabel(), remember()));
  map.on("tooltipopen", ({ tooltip }) => keepInside(tooltip, map));
  waitToBeTouched(map);

  const point = (id) => {
    const { marker, shift } = marks.pins.find((pin) => pin.id === id);
    return map.latLngToContainerPoint(marker.getLatLng()).add(shift);
  };
  window.fuzzyloc = { map, drawn: scene.drawn, point };
  container.dataset.drawn = "true";
}

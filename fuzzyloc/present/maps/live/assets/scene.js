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
  const remember = () => host.remember({ chosen, view: scene.views[scene.view], place: view.place() });
  const change = () => {
    controls.show(isOn);
    marks.show(scene.layers.filter((layer) => isOn(layer)));
    repaint();
  };
  const repaint = coalesced(() => {
    if (!map.getSize().x) return;
    const pixel = projector(map, scene);
    // Street tiles would hide the territories, which then move up from the ground.
    const [below, above] = tiles && map.hasLayer(tiles) ? [[], marks.areas] : [marks.areas, []];
    resize(map, marks, view.zoomedIn());
    ground.paint((pen, bounds) => paintGround(pen, bounds, pixel, scene, below));
    painting.paint((pen) => paintMarks(pen, pixel, scene, above, marks.painted));
    placeLabels(map, scene, marks);
    remember();
    container.dataset.drawn = "true";
  });
  const controls = addControls(map, scene, tiles, {
    look: (index) => ((scene.view = index), change()),
    toggle: (name, on) => ((chosen[name] = on), change()),
  });
  controls.show(isOn, chosen);
  const view = holdView(map, scene);
  view.resume(last.place);
  const marks = createMarks(map, scene, host);
  const [ground, painting] = [["ground", 150], ["marks", 390]].map((pane) => addPainting(map, ...pane, repaint));
  frameGround(map, scene);
  change();
  map.on("tooltipopen", ({ tooltip }) => keepInside(tooltip, map));
  waitToBeTouched(map);

  const point = (id) => {
    const { marker, shift } = marks.pins.find((pin) => pin.id === id);
    return map.latLngToContainerPoint(marker.getLatLng()).add(shift);
  };
  window.fuzzyloc = { map, drawn: scene.drawn, point };
}

// Draws a scene, as scene.py describes it, on a Leaflet map. This is the entry to the scripts.
//
// interactive.py joins all the scripts into one, so they share their functions without imports:
// drawing.js paints the ground and the marks, labels.js places the names, controls.js has the
// buttons, the legend and the tooltips, and host.js talks to the page around the map.
// `scene.view` is the index of the view on show.

/** Draw a scene on an empty Leaflet map, and keep it drawn as the user moves and switches. */
function drawScene(map, scene) {
  const container = map.getContainer();
  container.classList.add("fl-map");
  Object.assign(map.createPane("labels").style, { zIndex: 620, pointerEvents: "none" });
  map.getPane("labels").classList.add("leaflet-zoom-hide");
  const host = connectHost(map, scene);
  // How the user left the map that this one replaces.
  const last = host.last ?? {};
  // What the user has switched on or off, by name. It outlasts a change of view.
  const chosen = { ...last.chosen };
  const isOn = (layer, view = scene.view) => chosen[layer.name] ?? !layer.off.includes(view);
  scene.view = scene.views.includes(last.view) ? scene.views.indexOf(last.view) : scene.start;

  const tiles = scene.ground === "earth" && streetTiles(map, scene, host);
  const remember = () => host.remember({ chosen, view: scene.views[scene.view], place: camera.place() });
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
    resizeMarks(map, marks, camera.zoomedIn());
    ground.paint((pen, bounds) => paintGround(pen, bounds, pixel, scene, below));
    painting.paint((pen) => paintMarks(pen, pixel, scene, above, marks.painted));
    placeLabels(map, scene, marks);
    remember();
    container.dataset.drawn = "true";
  });
  const controls = addControls(map, scene, tiles, {
    chooseView(index) {
      scene.view = index;
      change();
    },
    toggle(name, on) {
      chosen[name] = on;
      change();
    },
  });
  controls.show(isOn, chosen);
  const camera = addCamera(map, scene);
  camera.resume(last.place);
  const marks = createMarks(map, scene, host);
  // Leaflet's tiles lie at 200, between these two, and its markers at 600.
  const ground = addCanvas(map, "ground", 150, repaint);
  const painting = addCanvas(map, "marks", 390, repaint);
  setUpGround(map, scene);
  change();
  map.on("tooltipopen", ({ tooltip }) => keepInside(tooltip, map));
  leaveScrollingToPage(map);

  // For tests: where a site's pin is in the frame.
  const point = (id) => {
    const { marker, shift } = marks.pins.find((pin) => pin.id === id);
    return map.latLngToContainerPoint(marker.getLatLng()).add(shift);
  };
  window.fuzzyloc = { map, drawn: scene.drawn, point };
}

/**
 * Fit the map to its data, and again as its frame changes size, until the user moves it.
 *
 * Returns `place()`, which is where the user has moved to, if anywhere; `resume(place)`, which goes
 * there; and `zoomedIn()`, the steps of zoom beyond the fitted one.
 */
function addCamera(map, scene) {
  const [west, south, east, north] = scene.box;
  const bounds = L.latLngBounds([south, west], [north, east]);
  let fitted = 0;
  let moved = false;
  // Show all the data, and set the limits of zooming from there.
  const fit = () => {
    const size = map.getSize();
    const padding = L.point(Math.min(56, size.x / 12), Math.min(36, size.y / 12));
    const top = L.point(0, scene.views.length > 1 ? 30 : 0); // for the switch
    Object.assign(map.options, { minZoom: -60, maxZoom: scene.ground === "earth" ? 16 : 60 });
    const hidden = !size.x || !size.y;
    fitted = hidden ? 0 : map.getBoundsZoom(bounds, false, padding.multiplyBy(2).add(top));
    const [a, b] = [bounds.getSouthWest(), bounds.getNorthEast()].map((at) => map.project(at, fitted));
    map.setView(map.unproject(a.add(b).subtract(top).divideBy(2), fitted), fitted, { reset: true });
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

  // A new plan of much the same area opens where the user left the last.
  const resume = (last) => {
    fit();
    const near = (edge, k) => Math.abs(edge - scene.box[k]) <= Math.max(east - west, north - south) / 5;
    if (!last?.box.every(near)) return;
    map.setView(last.centre, last.zoom, { reset: true });
    moved = true;
  };
  const place = () => (moved ? { box: scene.box, centre: map.getCenter(), zoom: map.getZoom() } : null);
  return { resume, place, zoomedIn: () => map.getZoom() - fitted };
}

/** Inside a page, let the wheel and a finger scroll that page until the user clicks the map. */
function leaveScrollingToPage(map) {
  if (window.parent === window) return;
  const handlers = [map.scrollWheelZoom, ...(L.Browser.mobile ? [map.dragging] : [])];
  handlers.forEach((handler) => handler.disable());
  map.on("click dragstart zoomanim", () => handlers.forEach((handler) => handler.enable()));
  map.getContainer().addEventListener("mouseleave", () => map.scrollWheelZoom.disable());
}

/** Rate the size of the frame: 1 for 900 by 520, less on a phone and more on a projector. */
function frameScale(map) {
  return Math.min(map.getSize().x / 900, map.getSize().y / 520) ** 0.5;
}

/** Wrap `work` so that, however often it is called in one go, it is done once, at the end. */
function coalesced(work) {
  let due = false;
  return () => {
    if (due) return;
    due = true;
    queueMicrotask(() => {
      due = false;
      work();
    });
  };
}

/** Keep a value between two limits. */
function clamp(value, least, most) {
  return Math.max(least, Math.min(most, value));
}

/** Make an element, perhaps in a parent. Its text is set as textContent, and so is never markup. */
function element(tag, parent, text, className) {
  const made = L.DomUtil.create(tag, className, parent);
  if (text !== undefined) made.textContent = text;
  return made;
}

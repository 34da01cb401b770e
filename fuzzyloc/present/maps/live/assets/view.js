// Where the map looks, and when it takes the wheel.

// The map keeps fitting its data as its frame changes size, until the user moves it.
function holdView(map, scene) {
  const [west, south, east, north] = scene.box;
  const bounds = L.latLngBounds([south, west], [north, east]);
  let fitted = 0;
  let moved = false;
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

// 1 in a frame of ordinary size; less on a phone and more on a projector.
function roomIn(map) {
  return Math.min(map.getSize().x / 900, map.getSize().y / 520) ** 0.5;
}

function clamp(value, least, most) {
  return Math.max(least, Math.min(most, value));
}

// Inside a page, the wheel and a finger scroll that page until the user clicks the map.
function waitToBeTouched(map) {
  if (window.parent === window) return;
  const handlers = [map.scrollWheelZoom, ...(L.Browser.mobile ? [map.dragging] : [])];
  handlers.forEach((handler) => handler.disable());
  map.on("click dragstart zoomanim", () => handlers.forEach((handler) => handler.enable()));
  map.getContainer().addEventListener("mouseleave", () => map.scrollWheelZoom.disable());
}

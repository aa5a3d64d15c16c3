// Draws the layers of layers.py with Leaflet. Users' text only ever reaches the page as textContent.
window.rdcmccc = (() => {
  const CLICK_REACH = 3; // pixels around a marker or line that still hit it
  let map, middle, renderer, legend, shown, theme;

  const element = (tag, className, parent, text = "") =>
    Object.assign(L.DomUtil.create(tag, className, parent), { textContent: text });

  function readTheme() {
    const page = getComputedStyle(document.documentElement);
    const value = (name, otherwise) => page.getPropertyValue(name).trim() || otherwise;
    return { ink: value("--text-color", "#1f2933"), paper: value("--background-color", "#ffffff") };
  }

  const colorOf = (layer) => theme[layer.color] || layer.color;

  // Longitudes are taken the short way round from the middle of the view, so no link circles the globe.
  function place(position) {
    if (Array.isArray(position[0])) return position.map(place);
    const [lon, lat] = position;
    return [lat, middle === null ? lon : lon + 360 * Math.round((middle - lon) / 360)];
  }

  function setUp(leafletMap, view, outlines) {
    map = leafletMap;
    middle = view.planar ? null : (view.west + view.east) / 2;
    theme = readTheme();
    renderer = L.canvas({ tolerance: CLICK_REACH });
    map.attributionControl.setPrefix(false);
    if (view.planar) {
      map.distance = (a, b) => 1000 * L.CRS.Simple.distance(a, b);
      map.setMinZoom(-20);
    }
    // The frame may have no size yet, or change it; the view is fitted anew until the user moves it.
    let moved = false;
    const fit = () => {
      map.invalidateSize();
      if (moved) return;
      const room = { paddingTopLeft: [56, 20], paddingBottomRight: [116, 66] }; // for the controls and the legend
      map.fitBounds([[view.south, view.west], [view.north, view.east]], { ...room, maxZoom: 15, animate: false });
    };
    fit();
    new ResizeObserver(fit).observe(map.getContainer());
    for (const event of ["pointerdown", "wheel", "keydown"]) {
      map.getContainer().addEventListener(event, () => (moved = true), { capture: true, passive: true });
    }
    const border = { color: "#8a929c", weight: 1, opacity: 0.55, fillOpacity: 0.04, interactive: false, renderer };
    outlines.forEach((ring) => L.polygon(ring, border).addTo(map));
    L.control.scale({ position: "topright" }).addTo(map);
    if (view.streets) offerStreets();
    legend = element("div", "legend", map.getContainer());
    L.DomEvent.disableClickPropagation(legend).disableScrollPropagation(legend);
    window.addEventListener("message", () => setTimeout(followTheme));
  }

  function offerStreets() {
    const tiles = L.tileLayer("https://tile.openstreetmap.org/{z}/{x}/{y}.png", {
      attribution: "© OpenStreetMap contributors",
      opacity: 0.6,
    });
    const label = element("label", "streets");
    label.title = "Needs the internet, and tells openstreetmap.org which area you are looking at.";
    const box = Object.assign(element("input", "", label), { type: "checkbox" });
    const words = element("span", "", label, "Street map");
    box.onchange = () => (box.checked ? tiles.addTo(map) : tiles.remove());
    tiles.on("tileerror", () => (words.textContent = "Street map (no connection)"));
    tiles.on("tileload", () => (words.textContent = "Street map"));
    L.DomEvent.disableClickPropagation(label);
    Object.assign(L.control({ position: "topright" }), { onAdd: () => label }).addTo(map);
    map.attributionControl.setPosition("topright");
  }

  function followTheme() {
    const now = readTheme();
    if (now.ink === theme.ink) return;
    theme = now;
    if (shown) draw(shown.group.clearLayers(), shown.layers);
  }

  function symbol(layer, className, text) {
    const mark = element("span", `symbol ${className}`, undefined, text);
    mark.style.setProperty("--color", colorOf(layer));
    mark.style.setProperty("--size", `${2 * layer.size}px`);
    mark.style.opacity = layer.opacity;
    return mark;
  }

  function shape(layer, places, tooltip, interactive) {
    const color = colorOf(layer);
    const common = { color, opacity: layer.opacity, interactive, renderer };
    if (layer.kind === "area") return L.polygon(places, { ...common, weight: layer.size, fillOpacity: 0.15 });
    if (layer.kind === "line") {
      const dashArray = layer.dashed ? `${layer.size / 2} ${2 * layer.size}` : null;
      return L.polyline(places, { ...common, weight: layer.size, dashArray });
    }
    if (layer.shape === "dot") {
      const fill = { fillColor: color, fillOpacity: layer.opacity };
      return L.circleMarker(places, { ...common, ...fill, radius: layer.size, color: theme.paper, weight: 1, stroke: layer.opacity === 1 });
    }
    if (layer.shape === "halo") {
      return L.circleMarker(places, { ...common, radius: layer.size, weight: layer.size > 6 ? 2.5 : 1.5, fill: false });
    }
    const badge = layer.shape === "badge";
    const html = symbol(layer, layer.shape, badge ? tooltip : "");
    const icon = L.divIcon({ html, className: "pin", iconSize: [2 * layer.size, 2 * layer.size] });
    return L.marker(places, { icon, keyboard: false, interactive: interactive && !badge, zIndexOffset: badge ? -999 : 0 });
  }

  function draw(group, layers) {
    shown = { group, layers };
    legend.replaceChildren();
    const labels = new Set([""]);
    for (const layer of layers) {
      for (const [places, tooltip, pick] of layer.features) {
        const drawn = shape(layer, place(places), tooltip, Boolean(tooltip || pick.length));
        drawn.feature = { type: "Feature", properties: { pick, tooltip, label: layer.label } };
        group.addLayer(drawn);
      }
    }
    for (const layer of [...layers.filter((l) => l.kind === "marker").reverse(), ...layers]) {
      if (labels.has(layer.label)) continue;
      labels.add(layer.label);
      const look = layer.kind === "marker" ? layer.shape : `${layer.kind} ${layer.dashed ? "dashed" : ""}`;
      element("span", "entry", legend).append(symbol(layer, look, ""), layer.label);
    }
    // One tooltip serves the whole group: one for each of 10,000 sites would take seconds to make.
    const tip = L.tooltip({ direction: "top", offset: [0, -8] });
    group.off("mouseover mousemove mouseout remove");
    group.on("mouseover mousemove", ({ layer, latlng }) => {
      const text = layer.feature.properties.tooltip;
      if (!text) return;
      tip.options.direction = map.latLngToContainerPoint(latlng).y < 80 ? "bottom" : "top";
      tip.options.offset = [0, tip.options.direction === "top" ? -8 : 8];
      tip.setLatLng(latlng).setContent(element("div", "", undefined, text)).addTo(map);
    });
    group.on("mouseout remove", () => tip.remove());
  }

  // Every feature now drawn, with the pixel of its middle: for scripts that drive the map.
  function features() {
    if (!shown || getComputedStyle(legend).position !== "absolute") return []; // the style sheets are still loading
    const { clientWidth, clientHeight } = map.getContainer();
    if (!map.getSize().equals([clientWidth, clientHeight]) || innerHeight < clientHeight) return []; // not yet fitted
    return shown.group.getLayers().map((drawn) => {
      const { x, y } = map.latLngToContainerPoint(drawn.getLatLng ? drawn.getLatLng() : drawn.getCenter());
      return { ...drawn.feature.properties, x, y };
    });
  }

  const count = (label) => shown?.layers.find((layer) => layer.label === label)?.features.length ?? 0;

  return { setUp, draw, features, count };
})();

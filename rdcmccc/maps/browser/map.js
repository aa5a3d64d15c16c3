// Draws the layers of layers.py with Leaflet. Users' text only ever reaches the page as textContent, or painted.
// The other scripts of this folder each add one part to `rdcmccc`.
window.rdcmccc = (() => {
  const CLICK_REACH = 3; // pixels around a marker or line that still hit it
  const EVENTS_KEPT = 30; // each message repeats the latest events, since a busy server sees only the last message
  const BORDER_ZOOM = 8; // closer than this, the coarse borders could be taken for lines, so they fade
  const MOST_MINOR = 120; // minor markers of one layer in view, past which they wait for a closer look
  const ROOM = { pmu: 6000, any: 900 }; // square pixels that a marker needs, to be drawn at its full size
  const BADGES_APART = [24, 56]; // pixels: between a few badges, and between many
  const LEAST_LIGHT = 130; // of 255
  const frame = Math.random().toString(36).slice(2);
  const events = [];
  let map, middle, renderer, legend, shown, theme, names, finder;
  let moved = false;

  const element = (tag, className, parent, text = "") =>
    Object.assign(L.DomUtil.create(tag, className, parent), { textContent: text });

  function addControl(content, position) {
    L.DomEvent.disableClickPropagation(content).disableScrollPropagation(content);
    Object.assign(L.control({ position }), { onAdd: () => content }).addTo(map);
    return content;
  }

  function toolButton(parent, face, title, onclick) {
    const button = Object.assign(element("button", "", parent, face), { type: "button", title, onclick });
    button.setAttribute("aria-label", title);
    return button;
  }

  // Tell the dashboard what the user did; see dashboard/map_widget.py. Nothing is sent unasked, for a message that
  // crosses a click on a page link would bring the old page back.
  function send(event) {
    events.push({ ...event, number: (events.at(-1)?.number ?? 0) + 1 });
    events.splice(0, events.length - EVENTS_KEPT);
    window.Streamlit?.setComponentValue({ frame, events });
  }

  const boxOf = (bounds) => [bounds.getSouth(), bounds.getWest(), bounds.getNorth(), bounds.getEast()];

  function readTheme() {
    const page = getComputedStyle(document.documentElement);
    const value = (name, otherwise) => page.getPropertyValue(name).trim() || otherwise;
    return { ink: value("--text-color", "#1f2933"), paper: value("--background-color", "#ffffff") };
  }

  // On a dark page, a dark colour is mixed with white until a thin line of it can be seen.
  function colorOf({ color }) {
    const partsOf = (hex) => hex.match(/^#(..)(..)(..)$/)?.slice(1).map((part) => parseInt(part, 16));
    const lightOf = ([red, green, blue]) => 0.3 * red + 0.59 * green + 0.11 * blue;
    const own = partsOf(color), paper = partsOf(theme.paper);
    if (!own || !paper || lightOf(paper) > LEAST_LIGHT || lightOf(own) > LEAST_LIGHT) return theme[color] || color;
    const white = (LEAST_LIGHT - lightOf(own)) / (255 - lightOf(own));
    return `rgb(${own.map((part) => Math.round(part + white * (255 - part)))})`;
  }

  // Longitudes are taken the short way round from the middle of the view, so no link circles the globe.
  function place(position) {
    if (Array.isArray(position[0])) return position.map(place);
    const [lon, lat] = position;
    return [lat, middle === null ? lon : lon + 360 * Math.round((middle - lon) / 360)];
  }

  function setUp(leafletMap, view, tools, { outlines, towns }) {
    map = leafletMap;
    middle = view.planar ? null : (view.west + view.east) / 2;
    theme = readTheme();
    renderer = L.canvas({ tolerance: CLICK_REACH });
    map.attributionControl.setPrefix(false).setPosition("bottomright");
    if (view.planar) {
      map.distance = (a, b) => 1000 * L.CRS.Simple.distance(a, b);
      map.setMinZoom(-20);
    }
    // The frame may have no size yet, or change it; the view is fitted anew until the user moves it.
    const fit = () => {
      map.invalidateSize();
      if (moved) return;
      const room = { paddingTopLeft: [56, 52], paddingBottomRight: [44, 88] }; // for the controls and the legend
      map.fitBounds([[view.south, view.west], [view.north, view.east]], { ...room, maxZoom: 15, animate: false });
    };
    fit();
    new ResizeObserver(fit).observe(map.getContainer());
    for (const event of ["pointerdown", "wheel", "keydown"]) {
      map.getContainer().addEventListener(event, () => (moved = true), { capture: true, passive: true });
    }
    const border = { color: "#8a929c", weight: 1, opacity: 0.55, fillOpacity: 0.04, interactive: false, renderer };
    const borders = L.featureGroup(outlines.map((ring) => L.polygon(ring, border))).addTo(map);
    const fadeBorders = () => borders.setStyle({ opacity: map.getZoom() > BORDER_ZOOM ? 0.18 : border.opacity });
    fadeBorders();
    map.on("zoomend", fadeBorders).on("moveend", thinOut);
    L.control.scale({ position: "bottomleft" }).addTo(map);
    if (towns.length) {
      map.attributionControl.addAttribution(rdcmccc.creditLink("Towns: GeoNames", "https://www.geonames.org/about.html"));
    }
    const townPlaces = towns.map(([name, lon, lat]) => ({ name, at: L.latLng(place([lon, lat])) }));
    names = rdcmccc.paintNames(map, townPlaces, () => theme);
    finder = rdcmccc.offerFinding(map, townPlaces, names.point);

    // The dashboard answers a move with the markers that a thinned layer left out there.
    const tellView = () =>
      (tools.moves || shown?.layers.some((layer) => layer.thinned)) && send({ kind: "move", box: boxOf(map.getBounds()) });
    const bar = addControl(element("div", "leaflet-bar tools"), "topleft");
    toolButton(bar, "", "Show everything", () => ((moved = false), fit(), (moved = true), tellView())).className = "home";
    if (tools.live && document.fullscreenEnabled) toolButton(bar, "", "Fill the screen", fillScreen).className = "fill";
    if (tools.box) rdcmccc.offerBox(map, (bounds, add) => send({ kind: "box", box: boxOf(bounds), add }));
    if (tools.live && !view.planar) rdcmccc.offerBackgrounds(map, tools.background);
    if (tools.area) rdcmccc.offerArea(map, (corners) => send({ kind: "area", corners }));
    map.on("moveend", () => moved && tellView());

    legend = element("div", "legend", map.getContainer());
    L.DomEvent.disableClickPropagation(legend).disableScrollPropagation(legend);
    new ResizeObserver(() => {
      map.getContainer().style.setProperty("--legend", `${legend.offsetHeight}px`);
      names.repaint();
    }).observe(legend);
    window.addEventListener("message", () => setTimeout(followTheme));
  }

  function fillScreen() {
    return document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen();
  }

  function followTheme() {
    const now = readTheme();
    if (now.ink === theme.ink) return;
    theme = now;
    if (shown) draw(shown.group, shown.layers);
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
      const dashArray = { dots: `${layer.size / 2} ${2 * layer.size}`, dashes: `${4 * layer.size} ${3 * layer.size}` }[layer.dash];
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
    return L.marker(places, { icon, keyboard: false, interactive: interactive && !badge, zIndexOffset: badge ? -999 : layer.names === "center" ? 999 : 0 });
  }

  function draw(group, layers) {
    shown?.group.clearLayers(); // streamlit-folium holds on to every group that it was ever given
    const marks = []; // what names must keep clear of, and what has a name
    shown = { group, layers, marks };
    for (const layer of layers) {
      Object.assign(layer, { scale: 1, hidden: false });
      for (const [places, tooltip, pick, name] of layer.features) {
        if (layer.kind === "name") {
          marks.push({ layer, name, tooltip, at: L.latLng(place(places)) });
          continue;
        }
        const drawn = shape(layer, place(places), tooltip, Boolean(tooltip || pick.length));
        drawn.feature = { type: "Feature", properties: { pick, tooltip, label: layer.label, actions: layer.actions } };
        group.addLayer(drawn);
        if (layer.kind === "marker") marks.push({ layer, name, tooltip, at: drawn.getLatLng(), drawn });
        if (layer.kind === "line") marks.push({ layer, course: drawn.getLatLngs() });
      }
    }
    thinOut();
    names.show(marks);
    finder.know(marks.filter((mark) => mark.name), layers.some((layer) => layer.kind === "name"));
    listen(group);
  }

  // Keep a crowded view readable: markers shrink, minor ones are left out, and a badge gives way to the centers and
  // to earlier badges.
  function thinOut() {
    if (!shown) return;
    const bounds = map.getBounds(), inView = shown.marks.filter((mark) => mark.drawn && bounds.contains(mark.at));
    const pixels = map.getSize().x * map.getSize().y;
    const scaleFor = (count, room) => Math.min(1, Math.max(0.45, Math.round(10 * Math.sqrt(pixels / room / count)) / 10 || 1));
    const amongPmus = scaleFor(inView.filter((mark) => mark.layer.names === "pmu").length, ROOM.pmu);
    for (const layer of shown.layers) {
      if (layer.kind !== "marker" || layer.names === "center" || layer.shape === "badge") continue;
      const count = inView.filter((mark) => mark.layer === layer).length;
      const scale = Math.min(amongPmus, scaleFor(count, ROOM.any));
      const hidden = layer.minor && (count > MOST_MINOR || amongPmus < 0.8);
      if (scale === layer.scale && hidden === layer.hidden) continue;
      Object.assign(layer, { scale, hidden });
      const opacity = hidden ? 0 : layer.opacity;
      for (const { drawn } of shown.marks.filter((mark) => mark.layer === layer)) {
        if (drawn.setRadius) drawn.setStyle({ radius: scale * layer.size, opacity, fillOpacity: opacity });
        else Object.assign(drawn.getIcon().options.html.style, { scale: Math.max(0.7, scale), opacity });
      }
    }
    drawLegend(shown.layers);
    const badges = inView.filter((mark) => mark.layer.shape === "badge"), apart = BADGES_APART[Number(badges.length > 15)];
    const taken = inView.filter((mark) => mark.layer.names === "center").map((mark) => map.project(mark.at));
    for (const mark of badges) {
      const point = map.project(mark.at);
      mark.hidden = taken.some((other) => other.distanceTo(point) < apart);
      mark.drawn.setOpacity(mark.hidden ? 0 : 1);
      if (!mark.hidden) taken.push(point);
    }
  }

  function drawLegend(layers) {
    legend.replaceChildren();
    const labels = new Set([""]);
    for (const layer of [...layers.filter((l) => l.kind === "marker").reverse(), ...layers]) {
      if (labels.has(layer.label) || layer.hidden) continue;
      labels.add(layer.label);
      const look = layer.kind === "marker" ? layer.shape : `${layer.kind} ${layer.dash}`;
      element("span", "entry", legend).append(symbol(layer, look, ""), layer.label);
    }
  }

  function listen(group) {
    // One tooltip serves the whole group: one for each of 10,000 sites would take seconds to make.
    const tip = L.tooltip({ direction: "top", offset: [0, -8] });
    group.off("mouseover mousemove mouseout remove click");
    group.on("mouseover mousemove", ({ layer, latlng }) => {
      const { tooltip, actions } = layer.feature.properties;
      const text = actions.length ? `${tooltip}\nClick to ${actions.join(" or ").toLowerCase()}` : tooltip;
      if (!tooltip || document.querySelector(".actions")) return;
      tip.options.direction = map.latLngToContainerPoint(latlng).y < 80 ? "bottom" : "top";
      tip.options.offset = [0, tip.options.direction === "top" ? -8 : 8];
      tip.setLatLng(latlng).setContent(element("div", "", undefined, text)).addTo(map);
    });
    group.on("mouseout remove", () => tip.remove());
    group.on("click", ({ layer, latlng }) => {
      const { pick, tooltip, actions } = layer.feature.properties;
      if (!pick.length) return;
      if (!actions.length) return send({ kind: "click", pick });
      tip.remove();
      offerActions(latlng, tooltip, actions, (action) => send({ kind: "action", pick, action }));
    });
  }

  function offerActions(at, text, actions, onChosen) {
    const content = element("div", "actions");
    element("div", "", content, text);
    const popup = L.popup({ autoPanPadding: [50, 50] }).setLatLng(at).setContent(content);
    for (const action of actions) toolButton(content, action, action, () => (popup.remove(), onChosen(action)));
    popup.openOn(map);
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

  return { setUp, draw, features, count, names: () => names?.painted() ?? [], element, addControl, toolButton, send };
})();

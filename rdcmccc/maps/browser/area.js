// Draw an area, corner by corner. A click on its first corner, a double click or Enter closes it.
rdcmccc.offerArea = (map, onArea) => {
  const { element, addControl, toolButton } = rdcmccc;
  const NEAR = 9; // pixels within which a click is on a corner
  const container = map.getContainer(), bar = addControl(element("div", "leaflet-bar tools"), "topleft");
  const button = Object.assign(toolButton(bar, "", "Draw a hazard area", () => arm(!corners)), { className: "draw" });
  const hint = element("div", "hint", container);
  const outline = L.polygon([], { color: "#d55e00", weight: 2, dashArray: "6 4", interactive: false, renderer: L.svg() });
  let corners = null;

  function arm(on) {
    corners = on ? [] : null;
    button.ariaPressed = String(on);
    container.classList.toggle("boxing", on);
    hint.textContent = on ? "Click each corner, then the first one again" : "";
    on ? outline.setLatLngs([]).addTo(map) : outline.remove();
    on ? map.doubleClickZoom.disable() : setTimeout(() => map.doubleClickZoom.enable(), 500);
  }

  function close() {
    if (!corners || corners.length < 3) return;
    onArea(corners.map((corner) => [map.wrapLatLng(corner).lng, corner.lat]));
    arm(false);
  }

  container.addEventListener("click", (event) => {
    if (!corners || map.dragging.moved() || event.target.closest(".leaflet-control, .legend")) return;
    event.stopPropagation();
    const point = map.mouseEventToContainerPoint(event);
    const on = (corner) => corner && map.latLngToContainerPoint(corner).distanceTo(point) < NEAR;
    if (on(corners[0]) || on(corners.at(-1))) return close();
    corners.push(map.containerPointToLatLng(point));
    outline.setLatLngs(corners);
  }, true);
  container.addEventListener("pointermove", (event) => {
    if (corners?.length) outline.setLatLngs([...corners, map.mouseEventToLatLng(event)]);
  });
  window.addEventListener("keydown", (event) => {
    if (corners && event.key === "Escape") arm(false);
    if (corners?.length > 2 && event.key === "Enter") event.preventDefault(), close();
  });
  button.ariaPressed = "false";
};

// A box in which to find a site or a town by name, and go to it.
rdcmccc.offerFinding = (map, towns, onFound) => {
  const { element, addControl, send } = rdcmccc;
  const MOST_OFFERED = 8, PAUSE_MS = 350, NEAR_ZOOM = 12;
  const fold = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().trim();
  let sites = [], offered = [], active = 0, halo, timer, entered = false, incomplete = false;

  const control = addControl(element("div", "find"), "topright");
  const box = Object.assign(element("input", "", control), { type: "search", placeholder: "Find a site or town" });
  const list = Object.assign(element("div", "matches", control), { id: "matches", role: "listbox", hidden: true });
  Object.assign(box, { ariaLabel: box.placeholder, role: "combobox", autocomplete: "off", spellcheck: false });
  box.setAttribute("aria-controls", list.id);

  // Whole names first, then those that begin so, then the rest; and among each, sites, then towns in view, then others.
  function matches(wanted) {
    const found = new Map(), bounds = map.getBounds();
    for (const place of [...sites, ...towns]) {
      place.label ??= place.tooltip?.startsWith(place.name) ? place.tooltip.split("\n")[0] : place.name;
      place.folded ??= fold(place.label);
      const at = place.folded.indexOf(wanted);
      if (at < 0) continue;
      const whole = fold(place.name) === wanted || place.folded.endsWith(`(${wanted})`);
      found.set(`${place.label} ${place.at}`, { place, rank: (whole ? 0 : at ? 4 : 2) + (place.layer || bounds.contains(place.at) ? 0 : 1) });
    }
    return [...found.values()].sort((a, b) => a.rank - b.rank).slice(0, MOST_OFFERED).map(({ place }) => place);
  }

  function offer() {
    const wanted = fold(box.value);
    offered = wanted ? matches(wanted) : [];
    list.replaceChildren();
    offered.forEach((place, index) => {
      const row = element("div", "", list, place.layer ? place.label : `${place.name}, town`);
      Object.assign(row, { role: "option", ariaSelected: String(index === active) });
      row.onmousedown = (event) => (event.preventDefault(), goTo(place));
    });
    if (wanted && !offered.length) element("div", "none", list, "Nothing here has that name.");
    open(Boolean(wanted));
  }

  function open(shown) {
    list.hidden = !shown;
    box.ariaExpanded = String(shown);
  }

  function goTo(place) {
    clearTimeout(timer);
    entered = false;
    halo?.remove();
    const icon = L.divIcon({ className: "found", iconSize: [30, 30] });
    halo = L.marker(place.at, { icon, interactive: false, keyboard: false }).addTo(map);
    const near = map.options.crs === L.CRS.Simple ? map.getZoom() : Math.max(map.getZoom(), NEAR_ZOOM);
    map.setView(place.at, near, { animate: false });
    box.value = place.name;
    open(false);
    onFound(place);
  }

  box.oninput = () => {
    [active, entered] = [0, false];
    offer();
    clearTimeout(timer);
    if (!box.value) return halo?.remove(), onFound(null);
    // A map may leave sites out. The dashboard then answers with a layer of the names that match.
    if (incomplete) {
      timer = setTimeout(() => send({ kind: "find", text: box.value }), PAUSE_MS);
    }
  };
  box.onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && offered.length) {
      event.preventDefault();
      active = (active + step + offered.length) % offered.length;
      offer();
    } else if (event.key === "Enter") {
      entered = true;
      if (offered[active]) goTo(offered[active]);
    }
  };
  box.onblur = () => open(false);

  return {
    know(named, someLeftOut) {
      [sites, incomplete] = [named, someLeftOut];
      if (list.hidden) return;
      offer();
      if (entered && offered.length) goTo(offered[0]);
    },
  };
};

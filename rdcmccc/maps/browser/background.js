// A choice of background: none, OpenStreetMap, or the utility's own tile server or WMS. Only the browser asks for
// tiles, and only once they are chosen. It remembers the choice.
rdcmccc.creditLink = (text, href) =>
  Object.assign(rdcmccc.element("a", "", undefined, text), { href, target: "_blank", rel: "noopener noreferrer" }).outerHTML;

rdcmccc.offerBackgrounds = (map, serversOwn) => {
  const { element, addControl, creditLink } = rdcmccc;
  const STORED = "rdcmccc.background", LOOK = { opacity: 0.6, maxZoom: 22, maxNativeZoom: 19 };
  const FORMS = "Give a tile address with {z}, {x} and {y}, or a WMS address with ?layers=NAME.";
  const WMTS = { tilematrix: "z", tilerow: "y", tilecol: "x" };
  const PER_TILE = ["service", "request", "bbox", "width", "height", "srs", "crs"]; // Leaflet writes these itself
  let choice = { kind: serversOwn ? "own" : "none", url: "" }, tiles;
  try {
    choice = { ...choice, ...JSON.parse(localStorage.getItem(STORED)) };
  } catch {} // storage may be switched off

  const panel = addControl(element("details", "backgrounds"), "topright");
  const title = element("summary", "", panel, "Background");
  const option = (kind, text, hint) => {
    const label = Object.assign(element("label", "", panel), { title: hint });
    const radio = Object.assign(element("input", "", label), { type: "radio", name: "background" });
    Object.assign(radio, { checked: kind === choice.kind, onchange: () => choose({ kind }) });
    label.append(text);
    return radio;
  };
  option("none", "None", "Needs no connection.");
  option("streets", "Street map", "Needs the internet, and tells openstreetmap.org which area you are looking at.");
  const own = option("own", "Your own tile server or WMS", FORMS);
  const address = Object.assign(element("input", "", panel), { type: "url", ariaLabel: "Address of your tile server or WMS" });
  Object.assign(address, { value: choice.url || serversOwn, placeholder: "https://…/{z}/{x}/{y}.png" });
  address.onchange = () => ((own.checked = true), choose({ kind: "own", url: address.value.trim() }));
  const message = Object.assign(element("div", "message", panel), { role: "status" });
  map.on("click", () => (panel.open = false));

  function streets() {
    const attribution = `© ${creditLink("OpenStreetMap", "https://www.openstreetmap.org/copyright")} contributors`;
    return L.tileLayer("https://tile.openstreetmap.org/{z}/{x}/{y}.png", { ...LOOK, attribution });
  }

  // The same forms as maps/background.py accepts. Returns null for any other.
  function ownTiles(text) {
    if (!/^https?:\/\/[^/\s]+\S*$/i.test(text)) return null;
    const template = text.replace(/\{([^{}]*)\}/g, (_, name) => `{${WMTS[name.toLowerCase()] ?? name.toLowerCase()}}`);
    if (template.includes("{")) {
      const complete = [/\{z\}/, /\{x\}/, /\{-?y\}/].every((part) => part.test(template));
      return complete && !/\{(?!([zxsr]|-?y)\})/.test(template) ? L.tileLayer(template, LOOK) : null;
    }
    const [base, query = ""] = text.split(/\?(.*)/);
    const given = [...new URLSearchParams(query)].filter(([name]) => !PER_TILE.includes(name.toLowerCase()));
    const parameters = Object.fromEntries(given.map(([name, value]) => [name.toLowerCase(), value]));
    if (!parameters.layers) return null;
    const version = parameters.version ?? "1.1.1";
    return L.tileLayer.wms(base, { ...LOOK, version, format: "image/png" }).setParams(parameters, true);
  }

  function say(text) {
    message.textContent = text;
    title.textContent = text ? "Background (not shown)" : "Background";
  }

  function show() {
    tiles?.remove();
    tiles = choice.kind === "streets" ? streets() : choice.kind === "own" ? ownTiles(choice.url || serversOwn) : null;
    say(choice.kind === "own" && !tiles ? FORMS : "");
    let loaded = false;
    tiles?.on("tileerror", () => loaded || say("No picture came from that server. Check the address and the connection."));
    tiles?.on("tileload", () => ((loaded = true), say(""))).addTo(map);
  }

  function choose(change) {
    choice = { ...choice, ...change };
    try {
      localStorage.setItem(STORED, JSON.stringify(choice));
    } catch {}
    show();
  }

  show();
};

// Only the chosen day is ever drawn, so the page stays light however many days it holds.
(() => {
  const part = (name) => document.getElementById(`timeline-${name}`);
  const { days, worst, policies, capacity, first, minutes, periods } = JSON.parse(part("data").textContent);
  const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [480, 190, 40, 26, 8, 24];
  const line = (stroke, width, dashes = "none") => ({ fill: "none", stroke, "stroke-width": width, "stroke-dasharray": dashes });
  const KEYS = {
    demand: ["Demand with no programme", { fill: "#c5cad1" }],
    flow: ["Flights that come", { fill: "#56b4e9", "fill-opacity": 0.6 }],
    capacity: [capacity[0].toUpperCase() + capacity.slice(1), line("#d55e00", 2, "7 3")],
    rate: ["Rate", line("#1b2430", 2.5)],
    fca: ["Held on the ground", line("#0072b2", 2.5)],
    pca: ["Holding in the air", line("#e69f00", 2.5, "2 2")],
  };

  function svg(tag, attributes, ...children) {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.append(...children);
    return node;
  }

  function html(tag, ...children) {
    const node = document.createElement(tag);
    node.append(...children);
    return node;
  }

  // A value below 0 is a period with no rate, and leaves a gap.
  function outline(values, x, y, filled) {
    const steps = values.map((value, period) => {
      const lift = !filled && !(values[period - 1] >= 0);
      return value < 0 ? "" : `${lift ? "M" : "L"}${x(period)} ${y(value)}H${x(period + 1)}`;
    });
    return filled ? `M${x(0)} ${y(0)}${steps.join("")}V${y(0)}Z` : steps.join("");
  }

  function panel(title, series, length, top) {
    const x = (period) => LEFT + ((WIDTH - LEFT - RIGHT) * period) / length;
    const y = (value) => HEIGHT - BOTTOM - ((HEIGHT - BOTTOM - TOP) * value) / top;
    const label = (text, x, y, anchor) => svg("text", { x, y, "text-anchor": anchor, "font-size": 13, fill: "#566170" }, text);
    const picture = svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": title });
    const step = [1, 2, 5, 10, 20, 50, 100, 200, 500].find((each) => top / each <= 5) ?? 1000;
    for (let value = 0; value <= top; value += step) {
      picture.append(svg("path", { d: `M${LEFT} ${y(value)}H${x(length)}`, stroke: "#e9ecef" }), label(value, LEFT - 6, y(value) + 4, "end"));
    }
    const span = length * minutes;
    const every = [15, 30, 60, 120, 180, 240, 360, 720].find((each) => span / each < 6) ?? 1440 * Math.ceil(span / 6 / 1440);
    for (let minute = (every - (first % every)) % every; minute <= span; minute += every) {
      const clock = new Date((first + minute) * 60000).toISOString().slice(11, 16);
      picture.append(label(`${clock}Z`, x(minute / minutes), HEIGHT - 5, "middle"));
    }
    picture.append(svg("path", { d: `M${x(periods)} ${TOP}V${y(0)}`, stroke: "#566170" }), label("end", x(periods) - 4, TOP + 10, "end"));
    for (const [name, [, style]] of Object.entries(KEYS)) {
      if (series[name]) picture.append(svg("path", { class: name, d: outline(series[name], x, y, style.fill !== "none"), ...style }));
    }
    return Object.assign(html("div", html("h4", title), picture), { className: "panel" });
  }

  function show() {
    const { costs, places } = days[part("day").value];
    const sides = [part("left").value, part("right").value];
    const rows = [];
    for (const [key, place] of Object.entries(places)) {
      const [kind, name] = [key.slice(0, 3), key.slice(4)];
      const flows = sides.map((policy) => ({ ...place[policy], demand: place.demand, capacity: place.capacity }));
      const queues = sides.map((policy) => ({ [kind]: place[policy].queue }));
      rows.push([`${kind === "fca" ? "rate" : "arrivals"} at ${name}, flights per ${minutes} min`, flows.map(({ queue, ...rest }) => rest)]);
      rows.push([`${kind === "fca" ? "held on the ground for" : "holding in the air at"} ${name}`, queues]);
    }
    const busy = (values) => values.findLastIndex((value) => value > 0) + 1;
    const traffic = rows.flatMap(([, pair]) => pair.flatMap(({ capacity, rate, ...rest }) => Object.values(rest)));
    const length = Math.max(periods, ...traffic.map(busy));
    part("panels").replaceChildren(
      ...rows.flatMap(([title, pair]) => {
        const cut = pair.map((series) => Object.fromEntries(Object.entries(series).map(([name, values]) => [name, values.slice(0, length)])));
        const top = 1.14 * Math.max(1, ...cut.flatMap(Object.values).flat());
        return cut.map((series, side) => panel(`${sides[side]}: ${title}`, series, length, top));
      }),
    );
    const said = sides.map((policy) => `${costs[policy].toLocaleString("en", { minimumFractionDigits: 1 })} under ${policy}`);
    part("costs").textContent = `The weighted cost of ${part("day").value} was ${said.join(" and ")}.`;
  }

  for (const [text, style] of Object.values(KEYS)) {
    const d = style.fill === "none" ? "M0 6H26" : "M3 0H23V12H3Z";
    part("legend").append(html("li", svg("svg", { viewBox: "0 0 26 12" }, svg("path", { d, ...style })), text));
  }
  for (const day of Object.keys(days).sort()) part("day").add(new Option(day === worst ? `${day} (the worst)` : day, day));
  for (const [name, value] of Object.entries({ day: worst, left: "revised", right: "current" })) {
    if (name !== "day") for (const policy of policies) part(name).add(new Option(policy));
    part(name).value = value;
    part(name).addEventListener("change", show);
  }
  show();
})();

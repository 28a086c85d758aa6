// Only one page of rows is ever in the document, so the table stays quick at any size.
(() => {
  const PAGE = 25;
  const part = (name) => document.getElementById(`flight-${name}`);
  const columns = JSON.parse(part("data").textContent);
  const column = (title) => columns.find((each) => each.title === title);
  const text = ({ values, texts, decimals }, row) =>
    texts ? texts[row] : decimals === undefined ? values[row] : values[row].toFixed(decimals);
  const isNumber = (each) => typeof each.values[0] === "number";
  const collator = new Intl.Collator("en", { numeric: true });

  const order = columns[0].values.map((_, row) => row);
  const searched = columns.filter((each) => each.decimals === undefined);
  const words = order.map((row) => searched.map((each) => text(each, row)).join("\n").toLowerCase());
  let matches = [];
  let first = 0;

  function cell(tag, each, content) {
    const element = document.createElement(tag);
    element.append(content);
    element.classList.toggle("number", each.decimals !== undefined);
    return element;
  }

  function show(start) {
    first = start;
    const page = matches.slice(first, first + PAGE);
    part("table").tBodies[0].replaceChildren(
      ...page.map((row) => {
        const line = document.createElement("tr");
        line.append(...columns.map((each, place) => cell(place ? "td" : "th", each, text(each, row))));
        return line;
      }),
    );
    const [from, to, of, all] = [first + 1, first + page.length, matches.length, order.length].map((count) =>
      count.toLocaleString("en"),
    );
    part("count").textContent = page.length
      ? `Flights ${from} to ${to} of ${of}${of === all ? "" : ` that match, among ${all}`}`
      : "No flight matches.";
    part("previous").disabled = first === 0;
    part("next").disabled = first + PAGE >= matches.length;
  }

  function filter() {
    const wanted = part("search").value.toLowerCase().split(/\s+/);
    const effect = part("effect").value;
    const effects = column("Effect").values;
    matches = order.filter(
      (row) => (!effect || effects[row] === effect) && wanted.every((word) => words[row].includes(word)),
    );
    show(0);
  }

  function sort(by) {
    const before = by.header.getAttribute("aria-sort");
    const descending = before ? before === "ascending" : by.decimals !== undefined;
    for (const each of columns) each.header.removeAttribute("aria-sort");
    by.header.setAttribute("aria-sort", descending ? "descending" : "ascending");
    const compare = isNumber(by) ? (a, b) => a - b : collator.compare;
    order.sort((a, b) => (descending ? -1 : 1) * compare(by.values[a], by.values[b]));
    filter();
  }

  for (const each of columns) {
    const button = Object.assign(document.createElement("button"), { type: "button", textContent: each.title });
    button.addEventListener("click", () => sort(each));
    each.header = Object.assign(cell("th", each, button), { scope: "col" });
    part("table").tHead.rows[0].append(each.header);
  }
  for (const effect of [...new Set(column("Effect").values)].sort()) part("effect").add(new Option(effect));
  part("search").addEventListener("input", filter);
  part("effect").addEventListener("change", filter);
  part("previous").addEventListener("click", () => show(first - PAGE));
  part("next").addEventListener("click", () => show(first + PAGE));
  sort(column("Delay min"));
})();

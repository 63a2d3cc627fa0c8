"use strict";
// Keeps the rows, and the map's marks, that hold every word typed, in any case and without accents.
{
  const fold = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const linkOf = (element) => element.getAttribute("href");
  const box = document.getElementById("search");
  const found = document.getElementById("found");
  const marks = new Map([...document.querySelectorAll("#map a")].map((a) => [linkOf(a), a]));
  const gauges = [...document.querySelectorAll("tr[data-key]")].map((row) => ({
    row,
    key: fold(row.dataset.key),
    mark: marks.get(linkOf(row.querySelector("a"))),
  }));

  const filter = () => {
    const words = fold(box.value).split(/\s+/);
    let count = 0;
    for (const { row, key, mark } of gauges) {
      row.hidden = !words.every((word) => key.includes(word));
      mark?.classList.toggle("unmatched", row.hidden);
      count += !row.hidden;
    }
    found.value = found.dataset.template.replace("%1", count).replace("%2", gauges.length);
  };

  box.addEventListener("input", filter);
  // Going back to the page restores what was typed, but fires no input event.
  window.addEventListener("pageshow", filter);
  box.parentElement.hidden = false;
}

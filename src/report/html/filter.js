"use strict";
const filter = document.getElementById("filter");
const counter = document.getElementById("shown");
const findings = [...document.querySelectorAll("#findings > li")].map((item) => ({
  item,
  text: item.textContent.toLowerCase(),
}));

filter?.addEventListener("input", () => {
  const words = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
  for (const { item, text } of findings) {
    item.hidden = !words.every((word) => text.includes(word));
  }
  const shown = findings.filter(({ item }) => !item.hidden).length;
  counter.textContent = words.length ? `${shown} of ${findings.length} match` : "";
});

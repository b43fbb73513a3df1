// Conveniences only: every page works without them.
"use strict";

// A file that is chosen or dropped is read at once.
for (const zone of document.querySelectorAll(".drop")) {
  const input = zone.querySelector("input[type=file]");
  const read = () => input.form.requestSubmit(input.form.querySelector("[data-reads]"));
  // The browser's own control speaks the browser's language, which may not be the page's.
  zone.classList.add("live");
  zone.querySelector(".chooser").addEventListener("click", () => input.click());
  input.addEventListener("change", () => input.files.length && read());
  zone.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    if (event.dataTransfer.files.length === 1) {
      input.files = event.dataTransfer.files;
      read();
    }
  });
}

// A double click must not start two runs.
for (const form of document.querySelectorAll("form[method=post]")) {
  form.addEventListener("submit", (event) => {
    if (form.hasAttribute("aria-busy")) return event.preventDefault();
    form.setAttribute("aria-busy", "true");
    setTimeout(() => form.removeAttribute("aria-busy"), 5000);
  });
}

const bar = document.querySelector("progress[data-source]");

async function follow(pause) {
  // The run goes on through an outage, so a failed request is simply made again.
  const reply = await fetch(bar.dataset.source).catch(() => null);
  const state = reply?.ok ? await reply.json() : null;
  if (state?.finished || reply?.status === 401) return location.replace(location.pathname);
  if (state) {
    bar.value = state.progress;
    bar.labels[0].textContent = state.words;
  }
  setTimeout(follow, pause, Math.min(pause * 1.2, 2000));
}

if (bar) follow(300);

// The sheet's totals and units follow what is typed. The service adds up, as it reads the numbers.
const totals = document.querySelector("#totals");
let asked = 0;

totals?.closest("form").addEventListener("change", async ({ target, currentTarget: form }) => {
  if (target.type === "file") return;
  if (target.name === "unit") {
    const unit = target.value && target.selectedOptions[0].textContent;
    for (const each of form.querySelectorAll(".unit")) each.textContent = unit;
  }
  const turn = ++asked;
  totals.classList.add("stale");
  const body = new FormData(form);
  const reply = await fetch(totals.dataset.source, { method: "POST", body }).catch(() => null);
  const html = reply?.ok && (await reply.text());
  if (!html || turn !== asked) return;
  totals.innerHTML = html;
  totals.classList.remove("stale");
});

for (const button of document.querySelectorAll("[data-without-script]")) button.hidden = true;

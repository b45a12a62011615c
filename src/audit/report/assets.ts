// The page's only style and script. Its content security policy admits these two texts, by their hashes.

export const STYLE = `
:root { color-scheme: light dark; --page: #f6f7f9; --panel: #fff; --ink: #1b2230; --soft: #5d6778; --rule: #dfe3ea;
  --good: #17794a; --bad: #c22f2f; --blue: #2563c9; --amber: #a86200; --grey: #7a8494; }
@media (prefers-color-scheme: dark) {
  :root { --page: #12151b; --panel: #1b2029; --ink: #e6e9ef; --soft: #9aa4b5; --rule: #2e3542;
    --good: #4cc38a; --bad: #ff7b72; --blue: #79aaff; --amber: #e3a63c; }
}
* { box-sizing: border-box; }
[hidden] { display: none !important; }
body { margin: 0 auto; max-width: 76rem; padding: 2rem 1.5rem; background: var(--page); color: var(--ink);
  font: 15px/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
h1, h2, h3, p, dl, dd { margin: 0; }
h1 { font-size: 1.6rem; }
h2 { font-size: 1.15rem; }
section { margin-top: 1.75rem; }
section > p:first-of-type { margin-bottom: .6rem; }
code, .stack { font: 13px/1.5 ui-monospace, Menlo, Consolas, monospace; }
time { white-space: nowrap; font-variant-numeric: tabular-nums; }
.soft, dt, th, .legend { color: var(--soft); }
.panel, .scroll { background: var(--panel); border: 1px solid var(--rule); border-radius: 8px; }
.register, .registered, .enable, .sound { --tone: var(--good); }
.quarantine, .quarantined, .damaged { --tone: var(--bad); }
.release { --tone: var(--blue); }
.reject, .refused { --tone: var(--amber); }
#verdict { margin-top: 1rem; padding: 1rem 1.25rem; border-left: 6px solid var(--tone); }
#verdict h2 { color: var(--tone); font-size: 1.3rem; }
#verdict p, #verdict dl, #verdict ul { margin: .4rem 0 0; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .1rem 1rem; }
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(9rem, 1fr)); gap: .75rem; margin-top: .75rem; }
.figures p { padding: .6rem 1.25rem; color: var(--soft); }
.figures b { display: block; font-size: 1.5rem; color: var(--tone, var(--ink)); }
#filters { display: flex; flex-wrap: wrap; gap: .75rem; margin-top: 1.5rem; }
#filters label { display: grid; flex: 1 1 10rem; color: var(--soft); font-size: 13px; }
input, select { width: 100%; height: 2.3rem; padding: 0 .6rem; border: 1px solid var(--rule); border-radius: 6px;
  background: var(--panel); color: var(--ink); font: 15px system-ui, sans-serif; }
.module + .module { border-top: 1px solid var(--rule); }
summary { display: grid; grid-template-columns: minmax(8rem, 19rem) minmax(4rem, 1fr) 7rem; gap: 1rem;
  align-items: center; padding: .5rem 1.25rem; cursor: pointer; }
.who::before { content: "▸ "; color: var(--soft); }
[open] .who::before { content: "▾ "; }
.module ol { margin: 0; padding: 0 1.25rem .75rem 2.25rem; list-style: none; font-size: 14px; }
line { stroke: var(--tone, var(--grey)); stroke-width: 4; opacity: .4; }
line.unregistered, line.refused { stroke: none; }
circle { fill: var(--tone, var(--grey)); stroke: var(--panel); stroke-width: 2; }
.dot { display: inline-block; width: .6rem; height: .6rem; margin-right: .45rem; border-radius: 50%;
  background: var(--tone, var(--grey)); }
.legend { display: flex; flex-wrap: wrap; gap: 0 1.1rem; margin-top: .4rem; font-size: 13px; }
.badge { flex: none; padding: 0 .6rem; border: 1px solid; border-radius: 1rem; color: var(--tone, var(--soft));
  font-size: 13px; font-weight: 400; text-align: center; }
.cards { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(22rem, 100%), 1fr)); gap: .75rem; }
article { padding: .9rem 1.25rem; font-size: 14px; }
article h3 { display: flex; justify-content: space-between; align-items: center; gap: 1rem; font-size: 1rem; }
article dl { margin: .4rem 0 .6rem; }
.stack { margin: .2rem 0 0; padding: .4rem .6rem .4rem 2.6rem; border-radius: 6px; background: var(--page); }
.scroll { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-size: 14px; }
th, td { padding: .35rem .7rem; text-align: left; vertical-align: top; white-space: nowrap; }
td { border-top: 1px solid var(--rule); }
.number { text-align: right; font-variant-numeric: tabular-nums; }
.detail { min-width: 16rem; white-space: normal; }
svg { overflow: visible; }
@media (max-width: 40rem) {
  summary { grid-template-columns: 1fr max-content; gap: 0 .5rem; }
  summary svg { grid-area: 2 / 1 / 3 / 3; }
}
@media print { #filters { display: none; } article, tr { break-inside: avoid; } }
`;

export const SCRIPT = `
const filters = document.getElementById("filters");
const valueOf = (id) => document.getElementById(id).value;
function apply() {
  const [text, name, kind, trap] = ["text", "name", "kind", "trap"].map(valueOf);
  const words = text.toLowerCase().split(/\\s+/).map((word) => word.replace("blake3:", ""));
  for (const section of document.querySelectorAll("main section")) {
    const items = [...section.querySelectorAll("[data-kind]")];
    for (const item of items) {
      const digests = [...item.querySelectorAll("code")].map((code) => code.title);
      const content = [item.textContent, ...digests].join(" ").toLowerCase();
      item.hidden = !(
        words.every((word) => content.includes(word)) &&
        (name === "" || item.dataset.name === name) &&
        (kind === "" || item.dataset.kind.split(" ").includes(kind)) &&
        (trap === "" || item.dataset.trap.split(" ").includes(trap))
      );
    }
    const shown = items.filter((item) => !item.hidden).length;
    section.querySelector("output").value = shown < items.length ? shown + " of " + items.length + " match." : "";
  }
}
filters.addEventListener("input", apply);
filters.hidden = false;
`;

export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f5f6f9; --card: #fff; --ink: #1a2130; --muted: #5f6a7d; --line: #e5e8ee; --best: #e2f4ec; --accent: #2a62c9;
}
@media (prefers-color-scheme: dark) {
  :root { --page: #11151c; --card: #1a202a; --ink: #e7ebf2; --muted: #98a3b5; --line: #2b3340; --best: #17392e; --accent: #82adff; }
}
* { box-sizing: border-box; }
body { margin: 0; background: var(--page); color: var(--ink); font: 15px/1.5 system-ui, sans-serif; }
main { max-width: 1240px; margin: auto; padding: 44px 24px 64px; }
h1 { margin: 2px 0 6px; font-size: 30px; letter-spacing: -0.02em; overflow-wrap: anywhere; }
h2 { margin: 44px 0 2px; font-size: 19px; }
p { margin: 0 0 14px; max-width: 112ch; color: var(--muted); }
.brand { margin: 0; color: var(--accent); font-weight: 600; }
.card { min-width: 0; margin: 0; padding: 16px 18px; background: var(--card); border: 1px solid var(--line); border-radius: 10px; }
.grid { display: grid; gap: 14px; grid-template-columns: repeat(auto-fit, minmax(min(100%, 440px), 1fr)); }
.grid.small { grid-template-columns: repeat(auto-fill, minmax(min(100%, 330px), 1fr)); }
.tiles { margin-top: 22px; grid-template-columns: repeat(auto-fit, minmax(min(100%, 250px), 1fr)); }
.tiles strong { display: block; font-size: 24px; line-height: 1.4; overflow-wrap: anywhere; }
small { color: var(--muted); font-size: 13px; font-weight: 400; }
figcaption { font-weight: 600; }
figcaption small { margin-left: 6px; }
.scroll { padding: 6px 8px; overflow-x: auto; }
table.queue { width: 100%; border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
.queue th, .queue td { padding: 9px; text-align: right; }
.queue td { white-space: nowrap; }
.queue tbody tr { border-top: 1px solid var(--line); }
.queue thead th { color: var(--muted); font-size: 12.5px; font-weight: 500; vertical-align: bottom; }
.queue thead th[aria-sort] { color: var(--accent); font-weight: 700; }
.queue th:first-child { text-align: left; }
.queue tbody th { font-weight: 600; white-space: nowrap; }
.queue button { all: unset; cursor: pointer; }
.queue button:hover, .queue button:focus-visible { text-decoration: underline; }
.best span { margin: -3px -6px; padding: 3px 6px; background: var(--best); border-radius: 5px; font-weight: 700; }
.absent { color: var(--muted); }
.dot { display: inline-block; width: 10px; height: 10px; margin-right: 8px; border-radius: 50%; }
dl.card { display: grid; grid-template-columns: fit-content(35%) 1fr; gap: 8px 22px; font-size: 14px; }
dt { font-weight: 600; }
dd { margin: 0; color: var(--muted); overflow-wrap: anywhere; }
code { font: 13px ui-monospace, monospace; }
.uplot { font-family: inherit; }
.u-legend { font-size: 12.5px; text-align: left; }
.u-legend .u-series:first-child { display: none; }
.u-legend th { font-weight: 400; }
.u-legend.u-inline.u-live th::after { content: none; }
.u-legend .u-marker { width: 10px; height: 10px; border-radius: 50%; }
.u-inline tr { margin-right: 4px; }
`;

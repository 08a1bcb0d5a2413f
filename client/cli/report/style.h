// The page's style sheet.
#pragma once

namespace oco::report {

inline constexpr char kStyle[] = R"css(
* { box-sizing: border-box; }
body { margin: 0; background: #F4F5F7; color: #1C2430;
  font: 15px/1.45 system-ui, sans-serif; overflow-wrap: anywhere; }
main { max-width: 1180px; margin: auto; padding: 20px; }
h1 { margin: 0; font-size: 24px; }
h2 { margin: 32px 0 0; font-size: 19px; }
h3 { margin: 0 0 6px; font-size: 15px; }
p, figcaption, dt, footer { color: #525C6B; }
p { margin: 4px 0 0; }
figcaption, dt, footer, .legend { font-size: 13px; }
footer { margin-top: 20px; }
.verdict { color: inherit; font-size: 18px; }
.notes { padding-left: 18px; color: #525C6B; }
dl + p { margin-top: 12px; }
svg + figcaption { margin-top: 6px; }
figure, dl div, .table { margin: 0; padding: 12px 16px; background: #FFF;
  border: 1px solid #DDE1E6; border-radius: 8px; break-inside: avoid; }
dl, .figures, .table, details { margin: 14px 0 0; }
dl { display: flex; flex-wrap: wrap; gap: 14px; }
dl div { flex: auto; padding-block: 8px; }
dd { margin: 0; font-size: 18px; font-weight: 600; }
.figures { display: grid; gap: 14px;
  grid-template-columns: repeat(auto-fill, minmax(min(440px, 100%), 1fr)); }
summary { cursor: pointer; font-weight: 600; }
.table { overflow-x: auto; }
table { width: 100%; border-collapse: collapse;
  font-variant-numeric: tabular-nums; }
th, td { padding: 4px 8px; text-align: right; white-space: nowrap; }
th:first-child, td:first-child { text-align: left; white-space: normal; }
td { border-top: 1px solid #E8EAEE; }

svg { display: block; width: 100%; font-size: 12px; }
svg text { fill: #1C2430; text-anchor: middle; }
svg .y { text-anchor: end; dominant-baseline: central; }
svg .tick, svg .value { fill: #525C6B; }
svg .grid { stroke: #E8EAEE; }
svg .zero { stroke: #8A93A0; }
g.line, g.dashed, g.dot { fill: none; stroke: currentColor; stroke-width: 2;
  stroke-linejoin: round; stroke-linecap: round; }
g.dashed { stroke-dasharray: 6 5; }
g.band, g.area, g.dot circle { fill: currentColor; }
g.band { opacity: .13; }
g.points { stroke: currentColor; stroke-width: 4; stroke-linecap: round; }

.legend { display: flex; flex-wrap: wrap; gap: 0 14px; margin: 4px 0;
  padding: 0; list-style: none; }
.legend i { display: inline-block; width: 18px; margin-right: 6px;
  vertical-align: middle; border-top: 3px solid; }
.legend .dashed { border-top-style: dashed; }
.legend .area { width: 12px; border-top-width: 12px; }
.legend .band { border-top-width: 12px; opacity: .2; }
.legend .dot { width: 9px; border: 4.5px solid; border-radius: 50%; }
.legend .points { width: 6px; border: 3px solid; border-radius: 50%; }
)css";

}  // namespace oco::report
